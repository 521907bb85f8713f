"""What a run found."""

import json
import operator
from concurrent.futures import Executor
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, PathLike
from ._features import Functions
from ._job import Job, Progress
from ._workers import Sender

TRACK = np.dtype([("track", "i4"), ("image", "i4"), ("point", "i8"), ("x", "f4"), ("y", "f4")])
CAMERA = np.dtype(
    [
        ("group", "i4"),
        ("doubtful", "?"),
        ("fisheye", "?"),
        ("K", "f8", (3, 3)),
        ("distortion", "f8", 4),
        ("R", "f8", (3, 3)),
        ("t", "f8", 3),
        ("uncertainty", "f8"),
        ("baseline", "?"),
        ("shutter", "f8", 3),
        ("reads_columns", "?"),
        ("equirectangular", "?"),
    ]
)
POINT3D = np.dtype([("track", "i4"), ("group", "i4"), ("xyz", "f8", 3), ("error", "f4")])
PICTURE_SIDE = 320  # pixels


def _frozen(array: Array) -> Array:
    """A change to it would not reach what save() writes."""
    array.flags.writeable = False
    return array


class Transfer(NamedTuple):
    """Where each pixel of one image lies in another."""

    flow: Array
    """H x W x 2: what to add to a pixel's x and y. NaN where it is hidden, outside or unsure."""
    confidence: Array
    """H x W, from 0 to 1. It ranks pixels, and is not a probability."""


class Followed(NamedTuple):
    """Where some pixels lie. Each array has a row for each image, and a column for each pixel."""

    positions: Array
    """The x and y. Where a pixel is not found they are a guess, or NaN."""
    found: Array
    confidence: Array
    """From 0 to 1. It ranks pixels, and is not a probability."""
    reason: Array
    """matched, interpolated, hidden, outside, unsure or unreached."""


class Result:
    """Tracks and cameras, from `run`, `solve` or `load`.

    Images are in natural order of name, and an image's number is its index in `images`. Positions are in
    full-size pixels of the image as displayed, with the first pixel's centre at (0, 0).
    """

    def __init__(self, core: _core.Result, cache: Path | None, keys: list[Any] | None = None) -> None:
        self._core = core
        self._cache = cache
        self._transfers = _core.Transfers(core, cache)
        images = core.images()
        self.images: list[str] = [image[0] for image in images]
        """The images' names."""
        self.sizes: Array = _frozen(np.array([image[1:3] for image in images], np.int32))
        """Each image's width and height; 0 where they are unknown."""
        self.points: list[Array] = [_frozen(image[3]) for image in images]
        """For each image, the N x 2 positions of its points, in or out of tracks; NaN where unknown."""
        self._numbers = [np.array(image[4], np.int64) for image in images]
        given = {str(key): key for key in keys or []}
        self._keys = [given.get(name, name) for name in self.images]

    @cached_property
    def tracks(self) -> Array:
        """The rows of tracks.csv, as a structured array: track, image, point, x and y."""
        track, image, index = self._core.tracks().T
        among_all = np.cumsum([0, *map(len, self.points)])[image] + index
        rows = np.empty(len(track), TRACK)
        rows["track"], rows["image"] = track, image
        rows["point"] = np.concatenate(self._numbers)[among_all]
        rows["x"], rows["y"] = np.concatenate(self.points)[among_all].T
        return _frozen(rows)

    @cached_property
    def cameras(self) -> Array:
        """A structured array with a row for each image, and the fields of cameras.csv.

        They are group, doubtful, fisheye, K, distortion, R, t, uncertainty (degrees), baseline, shutter
        (radians for each line), reads_columns and equirectangular. A world point X is at R X + t in the
        camera's frame. Cameras of one group share a world, and 0 is the largest. An image with no camera has
        the group -1, and NaN for the rest.
        """
        rows = np.empty(len(self.images), CAMERA)
        rows[:] = (-1, False, False, np.nan, np.nan, np.nan, np.nan, np.nan, False, np.nan, False, False)
        for image, camera in enumerate(self._core.cameras()):
            if camera[0] >= 0:
                rows[image] = camera
        return _frozen(rows)

    @cached_property
    def points3d(self) -> Array:
        """A structured array: track, group, xyz, and the mean reprojection error in pixels."""
        values = self._core.points3d()
        rows = np.empty(len(values), POINT3D)
        rows["track"], rows["group"], rows["xyz"], rows["error"] = (
            values[:, 0],
            values[:, 1],
            values[:, 2:5],
            values[:, 5],
        )
        return _frozen(rows)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json: counts, warnings, the world, times and settings."""
        return dict(json.loads(self._core.summary))

    @cached_property
    def matches(self) -> dict[tuple[Any, Any], Array]:
        """The matches that the tracks imply, as `solve` takes them: {(a, b): K x 2 points}.

        Each pair that shares a track is there once, with its images in order.
        """
        return self._by_pair(self._core.implied_maps())

    @cached_property
    def input_matches(self) -> dict[tuple[Any, Any], Array]:
        """As `matches`, before any joint step."""
        return self._by_pair(self._core.input_maps())

    def _by_pair(self, maps: list[tuple[int, int, tuple[Array, Array]]]) -> dict[tuple[Any, Any], Array]:
        return {
            (self._keys[a], self._keys[b]): _frozen(
                np.column_stack([self._numbers[a][indices[:, 0]], self._numbers[b][indices[:, 1]]])
            )
            for a, b, (indices, _) in maps
        }

    def permutations(self) -> Array:
        """The tracks as pygmtools has them: X[a, b, i, j] is 1 if point i of image a is point j of image b.

        The shape is (images, images, n, n), where n is the most points that an image has.
        """
        count = len(self.images)
        most = max(map(len, self.points))
        blocks = np.zeros((count, count, most, most), np.float32)
        for a, b, (indices, _) in self._core.implied_maps():
            blocks[a, b, indices[:, 0], indices[:, 1]] = blocks[b, a, indices[:, 1], indices[:, 0]] = 1
        for image, points in enumerate(self.points):
            blocks[image, image, range(len(points)), range(len(points))] = 1
        return blocks

    def index(self, image: str | int) -> int:
        """The number of an image, given by its name or its number."""
        if isinstance(image, str):
            return self._core.find_image(image)
        if not 0 <= operator.index(image) < len(self.images):
            raise ValueError(f"there is no image number {image}; there are {len(self.images)} images")
        return int(image)

    def transfer(self, source: str | int, target: str | int, *, progress: Progress = True) -> Transfer:
        """The dense map from one image to another, as `matchlift transfer` finds it."""
        job = Job(progress=progress)
        positions, confidence = job.run(self._transfers.field, self.index(source), self.index(target))
        rows, columns = np.indices(confidence.shape, np.float32)
        return Transfer(positions - np.dstack([columns, rows]), confidence / np.float32(255))

    def follow(
        self,
        source: str | int,
        pixels: ArrayLike,
        *,
        overlay: PathLike | None = None,
        progress: Progress = True,
    ) -> Followed:
        """Finds N x 2 pixels of one image in all the others, as `matchlift transfer --pixels` does.

        `overlay` names a new MP4 video of the points and their trails.
        """
        starts = np.asarray(pixels, np.float32)
        if starts.ndim != 2 or starts.shape[1] != 2:
            raise ValueError(f"pixels must be N x 2, and have the shape {starts.shape}")
        image = self.index(source)
        rows = Job(progress=progress).run(
            self._transfers.follow, [(image, x, y) for x, y in starts.tolist()], overlay
        )
        rows = rows.reshape(len(self.images), len(starts), 4)
        reason = np.array(_core.REASONS)[rows[..., 3].astype(int)]
        return Followed(rows[..., :2], np.isin(reason, ["matched", "interpolated"]), rows[..., 2], reason)

    def save(self, folder: PathLike, *, progress: Progress = True) -> str:
        """Writes the command's result folder, report included, and returns the lines that the command prints.

        No file of the user's is replaced.
        """
        return Job(progress=progress).run(self._core.save, folder, self._cache)

    def export_colmap_database(self, file: PathLike) -> None:
        """Writes a new database for COLMAP's mapper, with the tracks as its verified matches."""
        Job().run(self._core.export_colmap_database, file)

    def export_colmap_model(self, folder: PathLike) -> None:
        """Writes the cameras and 3-D points as a text model, which pycolmap.Reconstruction reads."""
        Job().run(self._core.export_colmap_model, folder)

    def export_nerfstudio(self, folder: PathLike, *, keep_doubtful: bool = False) -> None:
        """Writes transforms.json, points.ply, any masks, and the images that Nerfstudio cannot use in place.

        Cameras that are far less certain than the rest are left out, unless `keep_doubtful` is set.
        """
        Job().run(self._core.export_nerfstudio, folder, keep_doubtful)

    def export_splat(
        self, folder: PathLike, *, keep_doubtful: bool = False, progress: Progress = True
    ) -> None:
        """Writes what Gaussian splatting trainers read: undistorted images/, any masks/, and sparse/0/.

        Cameras that are far less certain than the rest are left out, unless `keep_doubtful` is set.
        """
        Job(progress=progress).run(self._core.export_splat, folder, keep_doubtful)

    def export_dense(
        self,
        folder: PathLike,
        *,
        keep_doubtful: bool = False,
        executor: Executor | None = None,
        in_flight: int | None = None,
        threads: int = 0,
        progress: Progress = True,
    ) -> int:
        """Writes fused.ply, a coloured cloud with normals, and returns how many points it has.

        The folder is COLMAP's dense workspace, with each image's depth and normal maps. An `executor` finds
        the depth maps, one image to a task, as in `run`. The files are the same without it.
        """
        job = Job(threads=threads, progress=progress)
        workers = _core.FrontEnd()
        if executor is not None:
            workers.set_workers(Sender(executor, Functions(), job, threads), in_flight)
        return job.run(self._core.export_dense, folder, keep_doubtful, self._cache, workers)

    def export_stack(
        self, file: PathLike, *, to: str | int | None = None, warp: str = "smooth", progress: Progress = True
    ) -> Path:
        """Writes all the images in the frame of `to` as an OME-TIFF, and returns its table of transforms.

        `warp` is the most that an image may be warped: rigid, affine or smooth.
        """
        reference = None if to is None else self.index(to)
        return Job(progress=progress).run(self._core.export_stack, file, reference, warp)

    def export_mosaic(
        self, file: PathLike, *, to: str | int | None = None, warp: str = "smooth", progress: Progress = True
    ) -> Path:
        """As `export_stack`, but it writes the images' union, blended, with a pyramid."""
        reference = None if to is None else self.index(to)
        return Job(progress=progress).run(self._core.export_mosaic, file, reference, warp)

    def __repr__(self) -> str:
        tracks = int(self.tracks["track"].max(initial=-1)) + 1
        cameras = np.count_nonzero(self.cameras["group"] >= 0)
        return f"<matchlift.Result: {len(self.images):,} images, {tracks:,} tracks, {cameras:,} cameras>"

    def _repr_png_(self) -> bytes:
        """The pair that changed most; or, with no images, how many tracks each two objects share."""
        if picture := self._core.picture():
            return picture
        cells = min(len(self.images), PICTURE_SIDE)  # each may stand for several objects
        shared = np.zeros((cells, cells))
        for a, b, (indices, _) in self._core.exported_maps():
            row, column = (k * cells // len(self.images) for k in (a, b))
            shared[row, column] = shared[column, row] = max(shared[row, column], len(indices))
        shades = np.rint(255 * (1 - shared / max(shared.max(), 1))).astype(np.uint8)
        zoom = max(1, PICTURE_SIDE // len(shades))
        return _core.encode_png(shades.repeat(zoom, axis=0).repeat(zoom, axis=1))


def load(folder: PathLike) -> Result:
    """Reads a result folder, whether the command or `Result.save` wrote it."""
    cache = Path(folder).absolute() / "cache"
    return Result(Job().run(_core.load, folder), cache if cache.is_dir() else None)
