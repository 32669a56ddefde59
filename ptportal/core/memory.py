import ctypes
import sys


def give_back() -> None:
    """Returns freed memory to the system. glibc keeps each thread's for itself, so the peaks of jobs would add up."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
