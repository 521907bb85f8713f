"""What Dask workers gain and cost on a run, or on its dense export. The caller has one thread throughout."""

import argparse
import logging
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matchlift

from .._extras import require
from . import print_table


class Metered(Executor):
    """Counts the batches that pass through it, and their bytes."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self.sent: list[int] = []
        self.received: list[int] = []

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        def note_answer(future: Future[Any]) -> None:
            if not future.cancelled() and future.exception() is None:
                self.received.append(len(future.result()))

        self.sent.append(len(arguments[0]))
        future = self._executor.submit(function, *arguments, **keywords)
        future.add_done_callback(note_answer)
        return future


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser("matchlift bench cluster", description=__doc__)
    parser.add_argument("source", help="A folder of images, or a video")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, default=2, help="Local processes, of one thread each")
    where.add_argument("--scheduler", metavar="ADDRESS", help="A cluster that is running already")
    parser.add_argument("--dense", action="store_true", help="Time the dense export, and not the run")
    arguments = parser.parse_args(words)
    distributed = require("distributed", "dask")

    finished = matchlift.run(arguments.source) if arguments.dense else None

    def work(**options: Any) -> bytes:
        """Returns a digest of what was found."""
        if finished is None:
            return sha256(matchlift.run(arguments.source, threads=1, **options).tracks.tobytes()).digest()
        with TemporaryDirectory() as folder:
            finished.export_dense(folder, threads=1, **options)
            return sha256(Path(folder, "fused.ply").read_bytes()).digest()

    start = time.perf_counter()
    alone = work()
    seconds_alone = time.perf_counter() - start
    rows = [["One thread", f"{seconds_alone:.1f}", "1.00", *[""] * 6]]

    with ThreadPoolExecutor(1) as pool:
        start = time.perf_counter()
        work(executor=pool, in_flight=1)
        serial = time.perf_counter() - start - pool.submit(time.thread_time).result()

    local = {"n_workers": arguments.workers, "threads_per_worker": 1, "host": "127.0.0.1"}
    options = (
        {} if arguments.scheduler else local | {"dashboard_address": None, "silence_logs": logging.ERROR}
    )
    with distributed.Client(arguments.scheduler, **options) as client:
        client.run(lambda: matchlift.__version__)  # loading the package is not part of a run
        executor = Metered(client.get_executor(pure=False))
        threads = sum(client.nthreads().values())
        before = time.process_time(), sum(client.run(time.process_time).values())
        start = time.perf_counter()
        spread = work(executor=executor, in_flight=max(32, 2 * threads))
        seconds = time.perf_counter() - start
        after = time.process_time(), sum(client.run(time.process_time).values())
    rows.append(
        [
            f"{threads} Dask threads",
            f"{seconds:.1f}",
            f"{seconds_alone / seconds:.2f}",
            f"{after[0] - before[0]:.1f}",
            f"{after[1] - before[1]:.1f}",
            str(len(executor.sent)),
            f"{sum(executor.sent) / 1e6:.1f}",
            f"{sum(executor.received) / 1e6:.1f}",
            "yes" if spread == alone else "NO",
        ]
    )
    print(f"{serial:.1f} s stay with the caller, {serial / seconds_alone:.0%} of one thread's time\n")
    header = ["", "Seconds", "Speed-up", "CPU s here", "CPU s on workers"]
    print_table([*header, "Batches", "MB sent", "MB received", "Same bytes"], rows)
