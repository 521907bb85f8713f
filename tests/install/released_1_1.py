"""A script written against the Python package and the command of release 1.1.0. It is never edited.

Its arguments are a folder with three images of a scene with depth, and a new folder to write into.
"""

import ast
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import matchlift
import matchlift.hloc

IMAGES, OUT = map(Path, sys.argv[1:])
FILES = sorted(IMAGES.iterdir())
NAMES = [file.name for file in FILES]


def use_a_result(result: matchlift.Result) -> None:
    assert result.images == NAMES and result.index(NAMES[1]) == result.index(1) == 1
    assert result.sizes.shape == (3, 2) and result.points[0].shape[1] == 2
    assert len(result.tracks[["track", "image", "point", "x", "y"]]) > 100
    assert len(result.cameras[["group", "doubtful", "fisheye", "K", "distortion", "R", "t"]]) == 3
    assert len(result.points3d[["track", "group", "xyz", "error"]]) > 20
    assert result.cameras["K"].shape == result.cameras["R"].shape == (3, 3, 3)
    assert result.cameras["distortion"].shape == (3, 4)
    assert result.summary["counts"]["tracks"] == result.tracks["track"].max() + 1
    assert result.matches[NAMES[0], NAMES[1]].shape[1] == result.input_matches[NAMES[0], NAMES[1]].shape[1]
    assert result.permutations().shape[:2] == (3, 3)
    assert "3 images" in repr(result) and result._repr_png_().startswith(b"\x89PNG")
    flow, confidence = moved = result.transfer(source=NAMES[0], target=1, progress=False)
    assert isinstance(moved, matchlift.Transfer) and moved.flow is flow and moved.confidence is confidence
    assert flow.shape == (*confidence.shape, 2) and np.isfinite(flow).any()

    assert result.save(folder=OUT / "result", progress=False)
    assert np.array_equal(matchlift.load(folder=OUT / "result").tracks["point"], result.tracks["point"])
    result.export_colmap_database(file=OUT / "tracks.db")
    result.export_colmap_model(folder=OUT / "model")
    result.export_nerfstudio(folder=OUT / "scene")
    assert (OUT / "model/cameras.txt").exists() and (OUT / "scene/transforms.json").exists()


def use_run() -> matchlift.Result:
    (OUT / "config.yaml").write_text("matching:\n  ratio: 0.85\n")
    stages = []
    with ThreadPoolExecutor(2) as executor:
        result = matchlift.run(
            source=IMAGES,
            executor=executor,
            in_flight=2,
            preset="default",
            config=OUT / "config.yaml",
            threads=2,
            progress=lambda stage, done, total: stages.append(stage),
            max_points=800,
            matching_tolerance=0.0015,
            geometry=True,
            solver={"method": "auto"},
            cache=OUT / "cache",
        )
    assert stages and matchlift.__version__
    pixels = [matchlift.read_image(file=file) for file in FILES]
    for source in (FILES, pixels, dict(zip(NAMES, pixels, strict=True))):
        assert len(matchlift.run(source, max_points=300, progress=False).tracks) > 30
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        matchlift.run([*pixels, np.zeros_like(pixels[0])], max_points=300)
    assert any(warning.category is matchlift.MatchliftWarning for warning in caught)
    return result


def use_own_functions() -> None:
    """Three copies of one image, with the same points in each."""
    generator = np.random.default_rng(0)
    points, looks = generator.uniform(20, 170, (60, 2)), generator.normal(size=(60, 16))
    copies = [matchlift.read_image(FILES[0])] * 3

    def extract(image):
        return points, looks, np.full(60, 8)

    def match(a: matchlift.Features, b: matchlift.Features):
        assert a.name != b.name and a.size == b.size and len(a.keypoints) == len(a.scales)
        return np.column_stack([np.arange(60), (a.descriptors @ b.descriptors.T).argmax(1)]), np.ones(60)

    def match_images(a, b):
        return points, points

    extract.cache_key, match_images.merge_radius = "points", 1
    extractor: matchlift.Extractor = extract
    matcher: matchlift.Matcher = match
    image_matcher: matchlift.ImageMatcher = match_images
    assert len(matchlift.run(copies, extractor=extractor, matcher=matcher, geometry=False).tracks) > 150
    assert len(matchlift.run(copies, image_matcher=image_matcher, geometry=False).tracks) > 150
    maps = matchlift.match_landmarks(points=[points] * 3, descriptors=[looks] * 3, layout_weight=3)
    assert len(matchlift.solve(maps).tracks) == 180


def use_solve(result: matchlift.Result) -> None:
    chain = {("a", "b"): [[0, 1]], ("b", "c"): [[1, 0]]}
    solved = matchlift.solve(
        matches=chain, weights={("a", "b"): [2]}, preset="default", threads=1, lambda_=0.1
    )
    assert solved.matches["a", "c"].tolist() == [[0, 0]]
    assert matchlift.solve(solved.permutations(), config=None).shape == (3, 3, 2, 2)
    points = dict(zip(NAMES, result.points, strict=True))
    again = matchlift.solve(
        result.input_matches,
        points=points,
        sizes=dict(zip(NAMES, result.sizes, strict=True)),
        descriptors={name: np.eye(len(positions), 8) for name, positions in points.items()},
        images=IMAGES,
        progress=False,
    )
    assert len(again.tracks) > 100
    assert len(matchlift.solve(OUT / "result/matches.csv", points=OUT / "result/points.csv").tracks) > 100

    matchlift.hloc.write_features(result=result, file=OUT / "features.h5")
    matchlift.hloc.write_matches(result=result, file=OUT / "matches.h5", pairs=OUT / "pairs.txt")
    again = matchlift.hloc.solve(features=OUT / "features.h5", matches=OUT / "matches.h5", guided=False)
    assert again.images == NAMES


def use_learned() -> None:
    """It needs PyTorch and weights, so this reads its source for the names."""
    source = ast.parse((Path(matchlift.__file__).parent / "learned.py").read_text())
    classes = {node.name: node for node in source.body if isinstance(node, ast.ClassDef)}
    for name, wanted in {
        "Aliked": {"weights", "model", "max_points", "threshold", "device", "cache_key", "__call__"},
        "LightGlue": {"weights", "device", "cache_key", "__call__"},
        "Dinov2": {"weights", "long_side", "device", "describe"},
    }.items():
        assert wanted <= {getattr(node, "id", getattr(node, "name", "")) for node in ast.walk(classes[name])}


def command(*words) -> str:
    line = [sys.executable, "-m", "matchlift", *map(str, words)]
    return subprocess.run(line, cwd=OUT, check=True, stdout=subprocess.PIPE, text=True).stdout


def use_the_command() -> None:
    keys = """features.detector=keypoints features.working_size=1600 features.max_points=500
        features.contrast=0.005 masks= pairs.choice=auto pairs.neighbours=20 pairs.list= pairs.marks=
        matching.ratio=0.85 matching.tolerance=0.0015 matching.min_matches=15 matching.tilts=true
        sampling.enabled=false sampling.min_maps=2 sampling.spacing=0.05 sampling.min_points=0
        geometry.enabled=true geometry.pair_tests=true geometry.cameras=true geometry.guided=true
        refine.align=true refine.follow=true refine.given_points=false solver.method=auto solver.universe=auto
        solver.lambda=auto solver.doubly_stochastic=false solver.trust_maps=true solver.max_iterations=1000
        solver.tolerance=0.001 seed=0 cache="""
    assignments = [word for key in keys.split() for word in ("--set", key)]
    command("run", IMAGES, "-o", "shell", *assignments)
    command("run", IMAGES, "-o", "python", "--extractor", "sift", "--matcher", "nearest", *assignments)
    command("hloc", "features.h5", "matches.h5", "-o", "clean.h5", "--pairs", "clean.txt", "--result", "hloc")
    assert (OUT / "shell/tracks.csv").read_bytes() == (OUT / "python/tracks.csv").read_bytes()
    assert "OpenBLAS" in command("--version", "--verbose")

    settings = "--config --set --method --universe --lambda --seed --encoding --threads"
    for words, flags in {
        "run": f"--output --preset {settings} --scheduler --extractor --matcher --weights --device",
        "solve": f"--output --points --images {settings}",
        "hloc": f"--output --pairs --result --images --preset {settings}",
        "eval": "--truth --from --to --dense --images --encoding",
        "transfer": "--from --to --pixel --pixels --fill --interpolate --images --encoding",
        "export": "--colmap --colmap-model --nerfstudio",
        "report": "--images",
        "match-points": "--pairs --encoding",
        "demo": "--output --seed",
        "bench": "--output --data --full --quick --seed cluster graphs",
        "download": "--data",
        "config": "--help",
    }.items():
        text = command(words, "--help")
        assert [flag for flag in flags.split() if flag not in text] == []


OUT.mkdir(exist_ok=True)
found = use_run()
use_a_result(found)
use_own_functions()
use_solve(found)
use_learned()
use_the_command()
