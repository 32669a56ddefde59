"""A thread for work that mostly waits, so that the waiting holds up nothing else."""

import threading
from collections.abc import Callable


class Lane:
    """Once woken, repeats `step` until that returns False. Waking it many times queues nothing.

    The thread starts at the first waking, and so in a worker's pool process and not in the parent that forks those.
    """

    def __init__(self, name: str, step: Callable[[], bool]) -> None:
        self._name, self._step = name, step
        self._woken = threading.Event()
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None
        self._stopping = False

    def wake(self) -> None:
        self._woken.set()
        with self._starting:
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._run, name=self._name, daemon=True)
                self._thread.start()

    def stop(self, seconds: float) -> None:
        """Waits at most that long for the step in hand."""
        self._stopping = True
        self._woken.set()
        if self._thread is not None:
            self._thread.join(seconds)

    def _run(self) -> None:
        while True:
            self._woken.wait()
            self._woken.clear()
            if self._step():
                self._woken.set()
            if self._stopping:
                return
