"""How the C++ sources depend on each other."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[2]
LAYERS = ["libmatch", "features", "joint", "eval", "pipeline", "apps"]
BASES = [ROOT / layer / part for layer in LAYERS for part in ("src", "include")] + [ROOT / "apps"]


def sources(*layers):
    files = (file for layer in layers for file in (ROOT / layer).rglob("*") if file.suffix in (".h", ".cpp"))
    return [file for file in files if "node_modules" not in file.parts]


def includes(file):
    for name in re.findall(r'#include "(?!embedded_)(.+)"', file.read_text()):  # CMake makes those
        found = {base / name for base in (file.parent, *BASES) if (base / name).exists()}
        assert len(found) == 1, f"{file}: {name}"
        yield found.pop()


def layer_of(file):
    return LAYERS.index(file.relative_to(ROOT).parts[0])


def test_the_includes_between_folders_have_no_cycle():
    def folder(file):  # a library's installed headers count as one
        parts = file.relative_to(ROOT).parts
        return Path(*parts[:2] if parts[1] == "include" else parts[:-1])

    needs = {}
    for file in sources(*LAYERS):
        needs.setdefault(folder(file), set()).update(
            {folder(other) for other in includes(file)} - {folder(file)}
        )
    assert Path("joint/src/scene") in needs[Path("joint/src/sfm")]
    TopologicalSorter(needs).prepare()


def test_a_library_includes_only_those_below_it():
    for file in sources(*LAYERS):
        assert all(layer_of(other) <= layer_of(file) for other in includes(file)), file


def test_an_installed_header_includes_only_installed_ones():
    for file in sources(*(f"{layer}/include" for layer in LAYERS)):
        assert all("include" in other.relative_to(ROOT).parts for other in includes(file)), file


def test_the_solver_is_called_from_one_place():
    callers = [
        file.name
        for file in sources("features", "joint", "eval", "pipeline")
        for _ in re.findall(r"(?<![\w.>:])solve\((?!const )", re.sub("//.*", "", file.read_text()))
    ]
    assert callers == ["build_tracks.cpp"]
