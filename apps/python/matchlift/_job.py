"""Runs a call into the library on a thread of its own, while the caller's thread serves it.

Python handles Ctrl-C only on the main thread, and only between its own instructions. Progress, warnings and
the caller's functions are therefore passed back to the calling thread. That also keeps what is local to that
thread, such as torch.no_grad(), in force for them, and means that they need not be thread-safe.
"""

import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from functools import partial
from queue import Empty, SimpleQueue
from types import FrameType
from typing import Any, TypeVar

from . import _core

T = TypeVar("T")
Progress = bool | Callable[[str, int, int], object]

POLL_SECONDS = 0.1
STOP_SECONDS = 1.0  # a longer step, such as a large eigendecomposition, ends by itself in the background
QUIET_SECONDS = 0.3  # a stage this quick gets no bar
MAX_THREADS = 1024  # as for the command


class MatchliftWarning(UserWarning):
    """Something was left out or is in doubt."""


class _Bars:
    """A bar for each stage, on a terminal or in a notebook."""

    def __init__(self) -> None:
        self._stage = ""
        self._bar: Any = None

    def __call__(self, stage: str, done: int, total: int) -> None:
        from tqdm.auto import tqdm

        if self._bar is None or stage != self._stage or done < self._bar.n:
            self.close()
            self._stage = stage
            hidden = False if "ipykernel" in sys.modules else None  # None: unless it is a terminal
            self._bar = tqdm(desc=stage, total=total, delay=QUIET_SECONDS, disable=hidden)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _warn(text: str) -> None:
    """Names the caller's line, however deep in this package the warning arose."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, MatchliftWarning, stacklevel=level)


class Job:
    def __init__(self, threads: int = 0, progress: Progress = False) -> None:
        if not isinstance(threads, int) or not 0 <= threads <= MAX_THREADS:
            raise ValueError(f"threads is {threads!r}; it must be a whole number from 0 to {MAX_THREADS}")
        requests: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._requests = requests
        self._stopped = threading.Event()
        self._bars = _Bars()
        show = progress if callable(progress) else self._bars

        # These do not refer to self: the collector cannot see a cycle that passes through the library.
        def report(stage: str, done: int, total: int) -> None:
            if progress:
                requests.put(partial(show, stage, done, total))

        def warn(text: str) -> None:
            requests.put(partial(_warn, text))

        self.warn = warn
        self.control = _core.Control(threads, report, warn)

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        """Returns function(*arguments, control). An exception on either thread stops both."""
        outcome: Future[T] = Future()

        def work() -> None:
            try:
                outcome.set_result(function(*arguments, self.control))
            except BaseException as error:
                outcome.set_exception(error)
            self._requests.put(None)

        thread = threading.Thread(target=work, name="matchlift")
        try:
            thread.start()
            self._serve()
        except BaseException:
            self.control.stop()
            self._stopped.set()
            raise
        finally:
            self._bars.close()
            if thread.is_alive():
                thread.join(None if outcome.done() else STOP_SECONDS)
        return outcome.result()

    def _serve(self) -> None:
        while True:
            try:
                request = self._requests.get(timeout=POLL_SECONDS)  # a signal may land on another thread
            except Empty:
                continue
            if request is None:
                return
            request()

    def wait_until(self, future: Future[T], gives_up: Callable[[], bool]) -> bool:
        """For the library's threads: whether the future was done first. It raises if the job is stopped."""
        ready = threading.Event()
        future.add_done_callback(lambda _: ready.set())
        while not ready.wait(POLL_SECONDS):
            if self._stopped.is_set():
                future.cancel()
                raise CancelledError
            if gives_up():
                return False
        return True

    def on_calling_thread(self, function: Callable[..., T], *arguments: Any) -> T:
        """For the library's threads. What the function raises comes out of run()."""
        answer: Future[T] = Future()

        def call() -> None:
            answer.set_result(function(*arguments))

        self._requests.put(call)
        self.wait_until(answer, lambda: False)
        return answer.result()
