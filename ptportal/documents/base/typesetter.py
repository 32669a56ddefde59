"""The program that runs Typst for `compiler.py`: it reads requests from its input, and writes answers to its output.

It imports nothing of ptportal's, so that it starts in a few hundredths of a second. Its arguments are folders of fonts.
"""

import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import Any

import typst


def listen(requests: SimpleQueue[dict[str, Any]]) -> None:
    """The input ends with the parent, however that ends. This process then ends too, even within a document."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which may want to finish its job
    requests: SimpleQueue[dict[str, Any]] = SimpleQueue()
    threading.Thread(target=listen, args=[requests], daemon=True).start()
    fonts = typst.Fonts(include_system_fonts=False, font_paths=sys.argv[1:])
    compiler = typst.Compiler(root=os.path.dirname(__file__), font_paths=fonts, ignore_system_fonts=True)
    answer: tuple[object, tuple[str, str] | None]
    while True:
        try:
            answer = compiler.compile(format="pdf", pdf_standards=["a-2b"], **requests.get()), None
        except typst.TypstError as error:
            answer = None, (error.message, error.diagnostic)
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
