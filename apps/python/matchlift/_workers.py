"""Batches of pairwise work on a concurrent.futures executor."""

import threading
from concurrent.futures import BrokenExecutor, Executor

from . import _core
from ._features import Functions
from ._job import Job


def perform_batch(batch: bytes, functions: Functions) -> bytes:
    """What a worker runs."""
    return _core.perform_batch(batch, functions.front_end())


class Sender:
    """Called by the library, from one thread for each batch that is out.

    Dask gives a lost worker's batches to another by itself. A process pool that loses one is broken for good,
    and the rest of the work is then done here.
    """

    def __init__(self, executor: Executor, functions: Functions, job: Job) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise ValueError(f"executor must be a concurrent.futures.Executor, and not {executor!r}")
        # A Dask client has submit() too, but its futures are of another kind.
        self._executor: Executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        self._functions = functions
        self._job = job
        self._first_failure = threading.Lock()

    def __call__(self, batch: bytes) -> bytes:
        try:
            return self._job.wait(self._executor.submit(perform_batch, batch, self._functions))
        except BrokenExecutor as error:
            if self._first_failure.acquire(blocking=False):
                self._job.warn(f"the executor is broken, so its work is done here: {error}")
            return self._job.on_calling_thread(perform_batch, batch, self._functions)
