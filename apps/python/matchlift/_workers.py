"""Batches of work on a concurrent.futures executor."""

import os
import sys
import threading
import uuid
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from pickle import PickleBuffer
from typing import SupportsIndex

from . import _core
from ._features import Functions
from ._job import Job


class Message:
    """A batch or a reply.

    Dask would print, hash and search bare bytes, and copy them at each hop, which takes longer than sending.
    """

    def __init__(self, data: bytes | memoryview, dask_worker: str | None = None) -> None:
        self._data = data
        self.dask_worker = dask_worker  # the address of the one that replies

    def __bytes__(self) -> bytes:
        return bytes(self._data)

    def __len__(self) -> int:
        return memoryview(self._data).nbytes

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        return Message, (PickleBuffer(self._data) if int(protocol) >= 5 else bytes(self), self.dask_worker)

    def __dask_tokenize__(self) -> str:
        return self._token

    @cached_property
    def _token(self) -> str:
        return uuid.uuid4().hex


def _dask_worker() -> str | None:
    try:
        return str(sys.modules["distributed"].get_worker().address)
    except (KeyError, ValueError):
        return None


def _preferring(dask_worker: str | None) -> AbstractContextManager[object]:
    if dask_worker is None:
        return nullcontext()
    from dask.base import annotate

    return annotate(workers=[dask_worker], allow_other_workers=True, priority=1)


def perform_batch(batch: Message, functions: Functions) -> Message:
    """What a worker runs."""
    return Message(_core.perform_batch(bytes(batch), functions.front_end()), _dask_worker())


class Sender:
    """Called by the library, from one thread for each batch that is out.

    Dask gives a lost worker's batches to another by itself. A process pool that loses one is broken for good,
    and the rest of the work is then done here.
    """

    def __init__(self, executor: Executor, functions: Functions, job: Job, threads: int) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise ValueError(f"executor must be a concurrent.futures.Executor, and not {executor!r}")
        # A Dask client has submit() too, but its futures are of another kind.
        self._executor: Executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        self._functions = functions
        self._job = job
        self._first_failure = threading.Lock()
        self._askers: dict[int, str | None] = {}  # by thread: the worker that has asked it for parcels
        self._own_threads = threading.Semaphore(threads or len(os.sched_getaffinity(0)))
        # A pool forks at its first task, which must come before the library's threads hold any lock.
        if isinstance(executor, ProcessPoolExecutor):
            with suppress(BrokenExecutor):
                executor.submit(int).result()

    def __call__(self, batch: bytes) -> bytes:
        thread = threading.get_ident()
        try:
            with _preferring(self._askers.pop(thread, None)):
                future = self._executor.submit(perform_batch, Message(batch), self._functions)
            reply = self._job.wait(future)
        except BrokenExecutor as error:
            if self._first_failure.acquire(blocking=False):
                self._job.warn(f"the executor is broken, so its work is done here: {error}")
            if self._functions == Functions():
                with self._own_threads:
                    return bytes(perform_batch(Message(batch), self._functions))
            return bytes(self._job.on_calling_thread(perform_batch, Message(batch), self._functions))
        answer = bytes(reply)
        if _core.asks_for_parcels(answer):
            self._askers[thread] = reply.dask_worker
        return answer
