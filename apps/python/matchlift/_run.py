"""From images to a result."""

import os
import shutil
import weakref
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from . import _core
from ._arrays import PathLike
from ._features import Extractor, Functions, ImageMatcher, Matcher
from ._images import write_images
from ._job import Job, Progress
from ._result import Result
from ._settings import make_settings
from ._workers import Sender

Source = PathLike | Iterable[PathLike] | Iterable[Any] | Mapping[str, Any]


def _paths_or_arrays(source: Source) -> list[PathLike] | dict[str, Any]:
    if isinstance(source, str | os.PathLike):
        return [source]
    if isinstance(source, Mapping):
        return dict(source)
    if not isinstance(source, Iterable):
        raise ValueError(f"the source must be a path, or a list of paths or of arrays, and not {source!r}")
    if isinstance(source, np.ndarray) and (source.ndim == 2 or (source.ndim == 3 and source.shape[2] <= 4)):
        raise ValueError(f"an array of the shape {source.shape} is one image, and matching needs two or more")
    items = list(source)
    if all(isinstance(item, str | os.PathLike) for item in items):
        return items
    return {f"{number:06}.png": item for number, item in enumerate(items)}


def run(
    source: Source,
    *,
    extractor: Extractor | None = None,
    matcher: Matcher | None = None,
    image_matcher: ImageMatcher | None = None,
    executor: Executor | None = None,
    in_flight: int | None = None,
    preset: str = "default",
    config: PathLike | None = None,
    threads: int = 0,
    progress: Progress = True,
    **settings: Any,
) -> Result:
    """Finds the tracks, and the cameras if there are any, as `matchlift run` does.

    Args:
        source: A folder, a video, a TIFF stack, a text file that lists such, or a list of paths. Or images as
            arrays (grey, RGB or RGBA), in a list or in a dict by name.
        extractor: Takes the place of SIFT. See `Extractor`.
        matcher: Takes the place of nearest neighbours and the ratio test. See `Matcher`.
        image_matcher: A detector-free matcher. See `ImageMatcher`. The results of these three are cached only
            if the function has a `cache_key` attribute, a text that changes whenever its results would.
        executor: Features, matching, alignment and following run on it. It never changes the result.
        in_flight: The most batches that are with the executor at once; 32 by default. Twice the number of
            workers keeps them busy.
        preset: "default"; "paper", for the paper's recipe; or "semantic", for different objects of one kind
            and subjects that change their pose. That needs the extra "learned", for `learned.Dinov2Grid`.
        config: A YAML file of settings.
        threads: For the work that is done here; 0 uses every core.
        progress: Whether to show bars, or a function of (stage, done, total).
        **settings: Any key that `matchlift config` lists: `max_points=4000`, `matching_tolerance=0.002`,
            `geometry=False`, `solver={"method": "sdp"}`. Nothing is cached unless `cache` names a folder.

    Raises:
        ValueError: For bad input or a bad setting, with the command's message.
    """
    chosen = make_settings(preset, config, settings)
    job = Job(threads, progress)
    if chosen.semantic and extractor is None:
        from .learned import Dinov2Grid

        extractor = Dinov2Grid()
    functions = Functions(extractor, matcher, image_matcher)
    front_end = functions.front_end(job.on_calling_thread)
    if executor is not None:
        front_end.set_workers(Sender(executor, functions, job, threads), in_flight)

    images = _paths_or_arrays(source)
    if isinstance(images, list):
        return Result(job.run(_core.run, images, front_end, chosen), chosen.cache)
    if len(images) < 2:
        raise ValueError(f"matching needs two or more images, and there are {len(images)}")
    folder = _core.temporary_folder()
    try:
        write_images(images, folder)
        result = Result(job.run(_core.run, [folder], front_end, chosen), chosen.cache)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result
