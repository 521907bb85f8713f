"""What Dask workers gain and cost on the stages that they take over."""

import argparse
import logging
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

import matchlift

from .._extras import require
from . import print_table

SPREAD_STAGES = ("features", "matching")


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


def _seconds(result: matchlift.Result) -> tuple[float, float]:
    """Of the stages that are spread, and of the others."""
    seconds = result.summary["seconds"]
    spread = sum(seconds[stage] for stage in SPREAD_STAGES)
    return spread, sum(seconds.values()) - spread


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser("matchlift bench cluster", description=__doc__)
    parser.add_argument("source", help="A folder of images, or a video")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, default=2, help="Local processes, of one thread each")
    where.add_argument("--scheduler", metavar="ADDRESS", help="A cluster that is running already")
    arguments = parser.parse_args(words)
    distributed = require("distributed", "dask")

    start = time.process_time()
    alone = matchlift.run(arguments.source, threads=1)
    spread, rest = _seconds(alone)
    rows = [
        [
            "One thread",
            f"{spread:.1f}",
            "1.00",
            f"{rest:.1f}",
            f"{time.process_time() - start:.1f}",
            *[""] * 5,
        ]
    ]

    local = {"n_workers": arguments.workers, "threads_per_worker": 1, "host": "127.0.0.1"}
    options = (
        {} if arguments.scheduler else local | {"dashboard_address": None, "silence_logs": logging.ERROR}
    )
    with distributed.Client(arguments.scheduler, **options) as client:
        client.run(lambda: matchlift.__version__)  # loading the package is not part of a run
        executor = Metered(client.get_executor(pure=False))
        threads = sum(client.nthreads().values())
        before = time.process_time(), sum(client.run(time.process_time).values())
        result = matchlift.run(arguments.source, threads=1, executor=executor, in_flight=max(32, 2 * threads))
        after = time.process_time(), sum(client.run(time.process_time).values())
    on_cluster, rest = _seconds(result)
    rows.append(
        [
            f"{threads} Dask threads",
            f"{on_cluster:.1f}",
            f"{spread / on_cluster:.2f}",
            f"{rest:.1f}",
            f"{after[0] - before[0]:.1f}",
            f"{after[1] - before[1]:.1f}",
            str(len(executor.sent)),
            f"{sum(executor.sent) / 1e6:.1f}",
            f"{sum(executor.received) / 1e6:.1f}",
            "yes" if result.tracks.tobytes() == alone.tracks.tobytes() else "NO",
        ]
    )
    counts = result.summary["counts"]
    print(f"{arguments.source}: {counts['images']} images and {counts['pairs']} pairs\n")
    header = ["", "Features and matching, s", "Speed-up", "Other stages, s", "CPU s here", "CPU s on workers"]
    print_table([*header, "Batches", "MB sent", "MB received", "Same tracks"], rows)
