import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import scenes
from distributed import Client, KilledWorker

import matchlift
from matchlift._workers import Message, perform_batch
from matchlift.bench.cluster import Metered


@pytest.fixture(scope="module")
def client():
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        yield client


def die_once(marker, *arguments):
    """Performs a batch, and kills its process before answering, unless that has happened already."""
    answer = perform_batch(*arguments)
    if not marker.exists():
        marker.write_text(str(os.getpid()))
        os.kill(os.getpid(), signal.SIGKILL)
    return answer


class Killing(Metered):
    """The worker of the second batch of pairs dies."""

    def __init__(self, executor, marker):
        super().__init__(executor)
        self.marker = marker

    def submit(self, function, batch, functions):
        if len(self.sent) == len(scenes.SHIFTS) + 1:
            self.sent.append(len(batch))
            return self._executor.submit(die_once, self.marker, batch, functions)
        return super().submit(function, batch, functions)


def saved_tracks(result, folder):
    result.save(folder)
    return (folder / "tracks.csv").read_bytes()


def test_the_shell_gives_the_commands_bytes_on_dask(client, wall, command_output, tmp_path):
    words = ["run", wall, "-o", tmp_path, "--scheduler", client.scheduler.address]
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    subprocess.run([sys.executable, "-m", "matchlift", *words], check=True)
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before + 6
    assert (tmp_path / "tracks.csv").read_bytes() == (command_output / "tracks.csv").read_bytes()
    assert len(list((tmp_path / "cache/matches").iterdir())) == 15


def test_own_functions_run_on_the_workers(client, wall):
    here = os.getpid()

    def extract(image):
        assert os.getpid() != here
        return scenes.patches(image)

    spread = matchlift.run(wall, extractor=extract, matcher=scenes.nearest, executor=client)
    alone = matchlift.run(wall, extractor=scenes.patches, matcher=scenes.nearest)
    np.testing.assert_array_equal(spread.tracks, alone.tracks)
    with pytest.raises(ZeroDivisionError):
        matchlift.run(wall, extractor=lambda image: 1 / 0, executor=client)


def test_a_killed_dask_workers_batch_is_redone(client, wall, command_output, tmp_path):
    result = matchlift.run(wall, executor=Killing(client.get_executor(), tmp_path / "killed"), in_flight=1)
    assert int((tmp_path / "killed").read_text()) != os.getpid()
    assert saved_tracks(result, tmp_path / "out") == (command_output / "tracks.csv").read_bytes()


def test_a_batch_that_dask_gives_up_on_is_done_here(wall, wall_result):
    class GivingUp(ThreadPoolExecutor):
        def submit(self, function, batch, functions):
            future = Future()
            future.set_exception(KilledWorker("batch", SimpleNamespace(address="tcp://127.0.0.1:1"), 3))
            return future

    with (
        GivingUp(1) as pool,
        pytest.warns(matchlift.MatchliftWarning, match="lost several workers") as caught,
    ):
        result = matchlift.run(wall, executor=pool)
    assert sum("lost several workers" in str(warning.message) for warning in caught) == 1
    np.testing.assert_array_equal(result.tracks, wall_result.tracks)


def test_the_work_of_a_cluster_with_no_workers_is_done_here(wall, wall_result, monkeypatch):
    monkeypatch.setattr("matchlift._workers.PATIENCE_SECONDS", 0.5)
    with Client(n_workers=0, host="127.0.0.1", dashboard_address=None, set_as_default=False) as deserted:
        with pytest.warns(matchlift.MatchliftWarning, match="the cluster has no workers"):
            result = matchlift.run(wall, executor=deserted)
    np.testing.assert_array_equal(result.tracks, wall_result.tracks)


def test_a_broken_process_pools_work_is_done_here(wall, wall_result, tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with pytest.warns(matchlift.MatchliftWarning, match="the executor is broken"):
            result = matchlift.run(wall, executor=Killing(pool, tmp_path / "killed"), in_flight=1)
    np.testing.assert_array_equal(result.tracks, wall_result.tracks)


def test_tilts_on_workers_give_the_same_tracks(wall, tmp_path):
    with ThreadPoolExecutor(2) as pool:
        spread = matchlift.run(wall, max_points=80, executor=pool, cache=tmp_path)
    assert any((tmp_path / "tilted-matches").iterdir())
    np.testing.assert_array_equal(spread.tracks, matchlift.run(wall, max_points=80).tracks)


def test_features_are_not_sent_with_every_pair_nor_cached_work_at_all(tmp_path):
    views = [np.roll(view, shift, axis=0) for view in scenes.wall_views() for shift in range(3)]
    keywords = {"extractor": scenes.patches, "cache": tmp_path, "geometry": False}
    with ThreadPoolExecutor(2) as pool:
        first, again = Metered(pool), Metered(pool)
        result = matchlift.run(views, executor=first, **keywords)
        matchlift.run(views, executor=again, **keywords)
    assert len(result.input_matches) == 18 * 17 / 2
    with_every_pair = 17 * sum(len(points) for points in result.points) * 225 * 4
    assert sum(first.sent[18:]) < with_every_pair / 3
    assert len(again.sent) == 18  # an extractor with no key runs again, and its pairs do not


def test_a_worker_of_another_version_refuses(wall):
    class Altering(ThreadPoolExecutor):
        def submit(self, function, batch, functions):
            altered = bytes(batch).replace(b"matchlift ", b"matchlift 0.", 1)
            return super().submit(function, Message(altered), functions)

    with Altering(1) as pool, pytest.raises(ValueError, match="a worker differs from the sender"):
        matchlift.run(wall, executor=pool)


def test_workers_find_the_same_dense_cloud(client, tmp_path):
    result = matchlift.run(scenes.layered_views())
    executor = Metered(client.get_executor(pure=False))
    points = result.export_dense(tmp_path / "alone")
    assert points > scenes.WIDTH * scenes.HEIGHT / 2
    assert result.export_dense(tmp_path / "spread", executor=executor) == points
    assert len(executor.sent) >= len(result.images)
    assert (tmp_path / "spread/fused.ply").read_bytes() == (tmp_path / "alone/fused.ply").read_bytes()
