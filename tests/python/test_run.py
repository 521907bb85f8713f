import gc
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
import scenes

import matchlift


def test_saves_the_commands_files_byte_for_byte(wall_result, command_output, tmp_path):
    assert "Tracks" in wall_result.save(tmp_path)
    for name in ("tracks.csv", "points.csv", "matches.csv", "pairs.csv", "removed.csv", "pair.png"):
        assert (tmp_path / name).read_bytes() == (command_output / name).read_bytes(), name
    assert "<html" in (tmp_path / "report.html").read_text()


def test_tracks_are_the_rows_of_the_table(wall_result, command_output):
    table = np.genfromtxt(
        command_output / "tracks.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    tracks = wall_result.tracks
    assert len(tracks) > 500
    assert [wall_result.images[image] for image in tracks["image"]] == table["image"].tolist()
    for column in ("track", "point", "x", "y"):
        np.testing.assert_allclose(tracks[column], table[column], atol=0.01)
    assert np.quantile(scenes.spread_on_wall(wall_result), 0.95) < 0.5


def test_loads_what_the_command_wrote_and_saves_it_again(wall_result, command_output, tmp_path):
    loaded = matchlift.load(command_output)
    assert loaded.images == wall_result.images
    assert loaded.summary["counts"] == wall_result.summary["counts"]
    loaded.save(tmp_path)
    assert (tmp_path / "tracks.csv").read_bytes() == (command_output / "tracks.csv").read_bytes()


def test_paths_and_arrays_give_the_folders_tracks(wall, wall_result):
    views = scenes.wall_views()
    np.testing.assert_array_equal(matchlift.read_image(wall / "view0.ppm"), views[0])
    for source in (wall.iterdir(), views, np.stack(views) / 255):
        np.testing.assert_array_equal(matchlift.run(source).tracks, wall_result.tracks)


def test_arrays_are_saved_with_the_result_and_leave_nothing_behind(tmp_path):
    views = scenes.wall_views()
    result = matchlift.run({"left.png": views[0], "more/right.png": views[1]})
    result.save(tmp_path)
    held = list(Path(tempfile.gettempdir()).glob("matchlift-*/more/right.png"))
    del result
    gc.collect()
    assert held and not all(file.exists() for file in held)
    np.testing.assert_array_equal(matchlift.read_image(tmp_path / "frames/more/right.png"), views[1])
    assert matchlift.load(tmp_path).images == ["left.png", "more/right.png"]


def test_takes_a_video(wall, tmp_path):
    video = tmp_path / "clip.mkv"
    subprocess.run(["ffmpeg", "-v", "error", "-i", wall / "view%d.ppm", "-c:v", "ffv1", video], check=True)
    result = matchlift.run(video)
    assert len(result.images) >= 2 and result.images[0].startswith("clip.mkv/")
    assert len(result.tracks) > 100


def test_saves_after_the_working_folder_has_changed(wall, tmp_path, monkeypatch):
    monkeypatch.chdir(wall.parent)
    result = matchlift.run(wall.name, max_points=100)
    monkeypatch.chdir(tmp_path)
    result.save("out")
    assert (tmp_path / "out/pair.png").exists()


def test_transfer_gives_the_shift_and_no_flow_outside(wall_result):
    flow, confidence = wall_result.transfer("view0.ppm", 1)
    assert flow.shape == (scenes.HEIGHT, scenes.WIDTH, 2) and confidence.shape == flow.shape[:2]
    assert np.nanmedian(np.linalg.norm(flow + scenes.SHIFTS[1], axis=2)) < 0.2
    assert np.isnan(flow[:, :15]).all() and np.isfinite(flow[20:-20, 30:-20]).mean() > 0.95
    assert 0.5 < np.median(confidence) <= 1
    with pytest.raises(ValueError, match='no image called "veiw0.ppm"'):
        wall_result.transfer("veiw0.ppm", 1)


def test_shows_itself_as_a_picture(wall_result, command_output):
    assert wall_result._repr_png_() == (command_output / "pair.png").read_bytes()
    assert "6 images" in repr(wall_result)


def test_keywords_are_settings(wall):
    result = matchlift.run(
        wall, max_points=90, geometry=False, solver={"lambda": 0.25}, matching_tolerance=0.002
    )
    settings = result.summary["settings"]
    assert settings["features"]["max_points"] == 90 and settings["geometry"]["enabled"] is False
    assert settings["solver"]["lambda"] == 0.25 and settings["matching"]["tolerance"] == 0.002
    assert max(map(len, result.points)) <= 300


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        (None, {"ratio": 7}, '^matching.ratio is "7"; it must be'),
        (None, {"ratoi": 0.8}, "unknown key ratoi"),
        (None, {"tolerance": 0.01}, "matching_tolerance or solver_tolerance"),
        (None, {"threads": -1}, "threads is -1"),
        (None, {"masks": np.ones((3, 3))}, "masks must be a path"),
        ([], {}, "no images"),
        (np.zeros((40, 40, 3), np.uint8), {}, "is one image"),
        ([np.zeros((3, 40, 40), np.uint8)] * 2, {}, r"000000.png has the shape \(3, 40, 40\)"),
        ([np.full((40, 40), 200.0)] * 2, {}, "between 0 and 1"),
        ({"../a": np.zeros((9, 9), np.uint8), "b": np.zeros((9, 9), np.uint8)}, {}, "cannot name an image"),
    ],
)
def test_bad_input_is_a_value_error(wall, source, keywords, message):
    with pytest.raises(ValueError, match=message):
        matchlift.run(wall if source is None else source, **keywords)


def test_an_error_has_the_commands_message(tmp_path):
    with pytest.raises(ValueError) as raised:
        matchlift.run(tmp_path / "absent")
    assert (
        scenes.command("run", tmp_path / "absent", "-o", tmp_path / "out").stderr
        == f"error: {raised.value}\n"
    )


def test_saving_replaces_no_file_of_the_users(wall, wall_result, tmp_path):
    (tmp_path / "tracks.csv").write_text("mine")
    with pytest.raises(ValueError, match="tracks.csv"):
        wall_result.save(tmp_path)
    assert (tmp_path / "tracks.csv").read_text() == "mine"
    with pytest.raises(ValueError, match="the image folder itself"):
        wall_result.save(wall)


def test_a_warning_points_at_the_callers_line(wall, tmp_path):
    shutil.copytree(wall, tmp_path, dirs_exist_ok=True)
    (tmp_path / "view3.ppm").write_bytes((wall / "view3.ppm").read_bytes()[:999])
    with pytest.warns(matchlift.MatchliftWarning, match="view3.ppm is left out") as caught:
        assert len(matchlift.run(tmp_path, max_points=200).images) == 5
    assert caught[0].filename == __file__


def test_progress_reaches_the_calling_thread(wall):
    calls = []
    matchlift.run(
        wall,
        max_points=200,
        pairs={"choice": "all"},
        progress=lambda *step: calls.append((threading.current_thread(), *step)),
    )
    assert (threading.current_thread(), "features", 6, 6) in calls
    assert (threading.current_thread(), "matching", 15, 15) in calls


def test_ctrl_c_stops_the_work_before_its_end(wall, tmp_path):
    def interrupt(*_):
        os.kill(os.getpid(), signal.SIGINT)

    views = [np.tile(view, (3, 3, 1)) for view in scenes.wall_views()]
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            matchlift.run(views, progress=interrupt, cache=tmp_path, threads=1)
    finally:
        signal.signal(signal.SIGINT, usual)
    # Python ran, and so had the GIL, while the library was still at its first stage.
    assert not (tmp_path / "matches").exists()
    assert "matchlift" not in [thread.name for thread in threading.enumerate()]


def test_ctrl_c_does_not_wait_for_a_step_that_cannot_stop():
    release = threading.Event()

    def interrupt(*_):
        raise KeyboardInterrupt

    def long_step(_control):
        job.warn("begun")
        release.wait(60)

    job = matchlift._job.Job()
    with warnings.catch_warnings(), pytest.raises(KeyboardInterrupt):
        warnings.simplefilter("always")
        warnings.showwarning = interrupt
        job.run(long_step)
    (thread,) = [thread for thread in threading.enumerate() if thread.name == "matchlift"]
    release.set()
    thread.join()


def test_the_module_runs_the_compiled_command(wall, command_output, tmp_path):
    subprocess.run([sys.executable, "-m", "matchlift", "run", wall, "-o", tmp_path], check=True)
    assert (tmp_path / "tracks.csv").read_bytes() == (command_output / "tracks.csv").read_bytes()
    assert scenes.command("--version").stdout == f"matchlift {matchlift.__version__}\n"


def test_other_threads_run_while_a_config_is_read(tmp_path):
    """The config comes through a pipe, which another thread of the same interpreter fills."""
    program = """if True:
        import os, sys, threading, time, matchlift
        os.mkfifo(sys.argv[1])
        threading.Thread(target=lambda: (time.sleep(0.2), open(sys.argv[1], "w").write("seed: 3"))).start()
        assert matchlift.solve({(0, 1): [[0, 0]]}, config=sys.argv[1]).summary["settings"]["seed"] == 3"""
    subprocess.run([sys.executable, "-c", program, tmp_path / "config.yaml"], check=True, timeout=30)


def test_transfer_keeps_its_work_for_the_next_call(tmp_path, wall):
    folder = shutil.copytree(wall, tmp_path / "wall")
    result = matchlift.run(folder, max_points=300)
    there = result.transfer(0, 1).flow
    shutil.rmtree(folder)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(result.transfer(0, 1).flow, there)
