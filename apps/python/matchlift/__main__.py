"""The `matchlift` command, with the parts that need Python: a cluster, learned features and hloc.

Everything else goes to the compiled command, which is in the package.
"""

import argparse
import importlib
import itertools
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import matchlift

from . import _core
from ._extras import require
from ._settings import make_settings

FAILURE, BAD_INPUT, INTERRUPTED = 1, 2, 130
PYTHON_FLAGS = ("--scheduler", "--extractor", "--matcher", "--weights", "--device")
SEMANTIC = "--preset=semantic"
PYTHON_BENCHMARKS = ("cluster", "graphs", "labels")
MORE_HELP = """With Python:
  matchlift run photos -o result --scheduler tcp://HOST:8786
  matchlift run photos -o result --extractor aliked [--matcher lightglue] [--weights DIR] [--device cuda]
  matchlift run photos -o result --preset semantic [--weights DIR] [--device cuda]
  matchlift hloc features.h5 matches.h5 -o clean.h5
  matchlift bench cluster photos
  matchlift bench graphs willow-car cmu-house cmu-hotel
  matchlift bench labels willow-car horsejump
"""


def _compiled_command(words: list[str]) -> NoReturn:
    if words in ([], ["-h"], ["--help"], ["run", "-h"], ["run", "--help"], ["bench", "--help"]):
        print(MORE_HELP, flush=True)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the command would inherit that
    os.execv(Path(matchlift.__file__).parent / "bin" / "matchlift", ["matchlift", *words])


def _add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--preset", default="default", help="default, paper or semantic")
    parser.add_argument("--config", metavar="FILE", help="Settings in YAML")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="Change one setting")
    parser.add_argument("--cameras", metavar="DIR", help="A COLMAP model with the cameras that you have")
    for flag in ("--method", "--universe", "--lambda", "--seed", "--encoding"):
        parser.add_argument(flag, help="As for the compiled command")
    parser.add_argument("--threads", type=int, default=0, metavar="N", help="On this machine; all by default")


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    settings = {}
    for assignment in arguments.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise ValueError(f"--set {assignment}: write it as KEY=VALUE")
        settings[key.strip()] = value
    if arguments.cameras is not None:
        settings["given.model"] = arguments.cameras
    flags = ("preset", "config", "method", "universe", "lambda", "seed", "encoding", "threads")
    return settings | {flag: value for flag in flags if (value := getattr(arguments, flag)) is not None}


@contextmanager
def _cluster(address: str | None) -> Iterator[dict[str, Any]]:
    if address is None:
        yield {}
        return
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address)
    except OSError as error:
        raise ValueError(f"--scheduler {address}: no Dask scheduler answers there") from error
    with client:
        threads = sum(client.nthreads().values())
        if threads == 0:
            print(f"{address} has no workers yet; the work waits for them", file=sys.stderr)
        yield {"executor": client.get_executor(pure=False), "in_flight": min(max(32, 2 * threads), 4096)}


def _learned(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {name: value for name in ("weights", "device") if (value := getattr(arguments, name))}
    if arguments.preset == "semantic":
        if (arguments.extractor, arguments.matcher) != ("sift", "nearest"):
            raise ValueError("--preset semantic has its own extractor and matcher")
        from .learned import Dinov2Grid

        return {"extractor": Dinov2Grid(**options)}
    if arguments.extractor == "sift":
        if options or arguments.matcher != "nearest":
            raise ValueError(
                "--matcher, --weights and --device are for --extractor aliked or --preset semantic"
            )
        return {}
    from .learned import Aliked, LightGlue

    matcher = LightGlue(**options) if arguments.matcher == "lightglue" else None
    return {"extractor": Aliked(**options), "matcher": matcher}


def _run(words: list[str]) -> None:
    parser = argparse.ArgumentParser("matchlift run", allow_abbrev=False)
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help="Folders, images, videos, or a list")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="The result folder")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Dask's, for the work on each image and pair")
    parser.add_argument("--extractor", choices=["sift", "aliked"], default="sift")
    parser.add_argument("--matcher", choices=["nearest", "lightglue"], default="nearest")
    parser.add_argument("--weights", metavar="DIR", help="A folder of weights, in place of the model hub")
    parser.add_argument("--device", help="PyTorch's, such as cuda")
    _add_settings(parser)
    arguments = parser.parse_intermixed_args(words)
    keywords = _settings(arguments) | _learned(arguments)
    given = {key: value for key, value in keywords.items() if key == "cache"}
    if make_settings(arguments.preset, arguments.config, given).cache is None:
        keywords["cache"] = arguments.output / "cache"
    _core.check_output(arguments.output, arguments.sources)
    with _cluster(arguments.scheduler) as cluster:
        result = matchlift.run(arguments.sources, **keywords, **cluster)
    print(result.save(arguments.output), end="")


def _hloc(words: list[str]) -> None:
    parser = argparse.ArgumentParser("matchlift hloc", description="Clean hloc's matches", allow_abbrev=False)
    parser.add_argument("features", help="features.h5")
    parser.add_argument("matches", help="matches.h5")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="The new matches.h5")
    parser.add_argument("--pairs", metavar="FILE", help="Also write the list of its pairs")
    parser.add_argument("--result", metavar="DIR", help="Also write a result folder, with its report")
    parser.add_argument("--images", metavar="DIR", help="The images, for the report")
    _add_settings(parser)
    arguments = parser.parse_args(words)
    from . import hloc

    result = hloc.solve(
        arguments.features, arguments.matches, images=arguments.images, **_settings(arguments)
    )
    hloc.write_matches(result, arguments.output, pairs=arguments.pairs)
    if arguments.result:
        print(result.save(arguments.result), end="")
    changes = (f"{result.summary['counts'][word]:,} {word}" for word in ("kept", "removed", "added"))
    print(f"Matches   {', '.join(changes)}, in {arguments.output}")


def _needs_python(words: list[str]) -> bool:
    is_semantic = SEMANTIC in words or SEMANTIC in map("=".join, itertools.pairwise(words))
    return is_semantic or any(word.partition("=")[0] in PYTHON_FLAGS for word in words)


def main() -> int:
    words = sys.argv[1:]
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        if words[:1] == ["run"] and _needs_python(words):
            _run(words[1:])
        elif words[:1] == ["hloc"]:
            _hloc(words[1:])
        elif words[:1] == ["bench"] and words[1:2] and words[1] in PYTHON_BENCHMARKS:
            importlib.import_module(f"matchlift.bench.{words[1]}").main(words[2:])
        else:
            _compiled_command(words)
    except (ValueError, OSError, ModuleNotFoundError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, ValueError) else FAILURE
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


if __name__ == "__main__":
    sys.exit(main())
