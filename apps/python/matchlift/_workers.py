"""Batches of work on a concurrent.futures executor."""

import os
import sys
import threading
import time
import uuid
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from pickle import PickleBuffer
from typing import Any, SupportsIndex

from . import _core
from ._features import Functions
from ._job import Job

PATIENCE_SECONDS = 10.0  # with a cluster that has no workers; a nanny starts a new one sooner
COUNT_SECONDS = 1.0  # between two counts of its workers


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


class _Census:
    """Whether a Dask cluster has been without workers for a while. Its batches would wait there for ever."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._lock = threading.Lock()
        self._counted = self._staffed = time.monotonic()

    def is_deserted(self) -> bool:
        if self._client is None:
            return False
        with self._lock:
            if (now := time.monotonic()) - self._counted > COUNT_SECONDS:
                self._counted = now
                if self._client.nthreads():
                    self._staffed = now
            return self._counted - self._staffed > PATIENCE_SECONDS


def _lost_worker_errors() -> tuple[type[Exception], ...]:
    distributed = sys.modules.get("distributed")
    return (BrokenExecutor, distributed.KilledWorker) if distributed else (BrokenExecutor,)


class Sender:
    """Called by the library, from one thread for each batch that is out.

    A batch that the executor cannot do is done here: when a process pool is broken, when Dask has given up on
    one that lost several workers, and for as long as a cluster has no workers.
    """

    def __init__(self, executor: Executor, functions: Functions, job: Job, threads: int) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise ValueError(f"executor must be a concurrent.futures.Executor, and not {executor!r}")
        # A Dask client has submit() too, but its futures are of another kind.
        self._executor: Executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        self._functions = functions
        self._job = job
        self._census = _Census(getattr(self._executor, "_client", None))
        self._warned: dict[str, object] = {}
        self._askers: dict[int, str | None] = {}  # by thread: the worker that has asked it for payloads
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
            reply = self._wait(future, batch)
        except _lost_worker_errors() as error:
            cause = (
                "the executor is broken"
                if isinstance(error, BrokenExecutor)
                else "a batch lost several workers"
            )
            self._warn_once(cause, f": {error}")
            with self._own_threads:
                reply = self._perform_here(batch)
        answer = bytes(reply)
        if _core.asks_for_payloads(answer):
            self._askers[thread] = reply.dask_worker
        return answer

    def _wait(self, future: Future[Message], batch: bytes) -> Message:
        """A batch stays queued until a thread is free here, so that a cluster sees a reason to grow."""

        def takes_over() -> bool:
            return self._census.is_deserted() and self._own_threads.acquire(blocking=False)

        if self._job.wait_until(future, takes_over):
            return future.result()
        try:
            future.cancel()
            self._warn_once("the cluster has no workers", " until it gets some")
            return self._perform_here(batch)
        finally:
            self._own_threads.release()

    def _perform_here(self, batch: bytes) -> Message:
        if self._functions == Functions():
            return perform_batch(Message(batch), self._functions)
        return self._job.on_calling_thread(perform_batch, Message(batch), self._functions)

    def _warn_once(self, cause: str, detail: str) -> None:
        if self._warned.setdefault(cause, token := object()) is token:
            self._job.warn(f"{cause}, so its work is done here{detail}")
