import os
from pathlib import Path

import pytest
import scenes

import matchlift

# For the processes that the tests start.
os.environ["PYTHONPATH"] = os.pathsep.join(
    [str(Path(matchlift.__file__).parents[1]), str(Path(__file__).parent)]
)


@pytest.fixture(scope="session")
def wall(tmp_path_factory):
    """A folder with the wall's views."""
    folder = tmp_path_factory.mktemp("wall")
    header = f"P6 {scenes.WIDTH} {scenes.HEIGHT} 255\n".encode()
    for number, view in enumerate(scenes.wall_views()):
        (folder / f"view{number}.ppm").write_bytes(header + view.tobytes())
    return folder


@pytest.fixture(scope="session")
def wall_result(wall):
    return matchlift.run(wall)


@pytest.fixture(scope="session")
def command_output(wall, tmp_path_factory):
    """What the compiled command makes of the wall."""
    folder = tmp_path_factory.mktemp("command")
    assert scenes.command("run", wall, "-o", folder).returncode == 0
    return folder
