"""Learned features, ready for `matchlift.run`. They need the extra "learned".

    matchlift.run("photos", extractor=Aliked())
    matchlift.run("photos", extractor=Aliked(), matcher=LightGlue())
    matchlift.run("cars", preset="semantic", extractor=Dinov2Grid("facebook/dinov2-base"))

`weights` is a local folder, or else a repository on the Hugging Face hub. Each object holds only its
settings and loads its network once in each process, so it is cheap to send to workers.
"""

import hashlib
import os
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Array, PathLike, as_positions
from ._extras import require
from ._features import Features

torch = require("torch", "learned")


def _names_a_repository(weights: PathLike) -> bool:
    return (
        isinstance(weights, str)
        and bool(re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", weights))
        and not os.path.isdir(weights)
    )


def _weights_file(weights: PathLike, name: str) -> Path:
    if not _names_a_repository(weights):
        if not (file := Path(weights, name)).is_file():
            raise ValueError(f"{weights}: there is no file called {name} there")
        return file
    try:
        return Path(require("huggingface_hub", "learned").hf_hub_download(weights, name))
    except OSError as error:
        raise ValueError(
            f"{weights}: this is no folder, and the model hub did not give {name} from it; put the model's "
            f"files in a folder, and give the folder as `weights`. "
            f"The cause: {str(error).strip().splitlines()[0]}"
        ) from error


def _load_into(network: Any, file: Path, rename: Any = str) -> Any:
    try:
        state = torch.load(file, map_location="cpu", weights_only=True)
        missing = network.load_state_dict(
            {rename(key): state[key] for key in state}, strict=False
        ).missing_keys
    except Exception as error:  # unpickling raises many kinds
        raise ValueError(f"{file}: these weights cannot be loaded: {str(error).splitlines()[:1]}") from error
    if lacking := sorted(set(missing) & dict(network.named_parameters()).keys()):
        raise ValueError(f"{file}: these are the weights of another network; they lack {lacking[0]}")
    return network.eval()


def _key(settings: Any, file: Path) -> str:
    """By the weights' contents, wherever they lie."""
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    return f"{replace(settings, weights=digest)} kornia {require('kornia', 'learned').__version__}"


def _as_batch(image: Array, device: str) -> Any:
    return torch.tensor(image, device=device).permute(2, 0, 1)[None] / 255


@dataclass(frozen=True)
class Aliked:
    """ALIKED keypoints and descriptors (Zhao et al. 2023; BSD 3-Clause), by kornia."""

    weights: PathLike = "kornia/aliked"
    """Has `model`.pth."""
    model: str = "aliked-n16"
    max_points: int = 4096
    threshold: float = 0.2
    """The least score of a keypoint; 0 takes the best `max_points`."""
    device: str = "cpu"

    @property
    def cache_key(self) -> str:
        return _key(self, _weights_file(self.weights, f"{self.model}.pth"))

    def __call__(self, image: Array) -> tuple[Array, Array]:
        with torch.inference_mode():
            found = _aliked(self)(_as_batch(image, self.device))[0]
            order = found.keypoint_scores.argsort(descending=True, stable=True)
            return found.keypoints[order].cpu().numpy(), found.descriptors[order].cpu().numpy()


@cache
def _aliked(settings: Aliked) -> Any:
    network = require("kornia.feature", "learned").ALIKED(
        settings.model, settings.max_points, settings.threshold
    )
    return _load_into(network, _weights_file(settings.weights, f"{settings.model}.pth")).to(settings.device)


@dataclass(frozen=True)
class LightGlue:
    """The LightGlue matcher (Lindenberger et al. 2023; Apache 2.0) for `Aliked`, by kornia."""

    weights: PathLike = "kornia/lightglue"
    """Has aliked_lightglue.pth."""
    device: str = "cpu"

    @property
    def cache_key(self) -> str:
        return _key(self, _weights_file(self.weights, "aliked_lightglue.pth"))

    def __call__(self, a: Features, b: Features) -> tuple[Array, Array]:
        def batch_of(image: Features) -> dict[str, Any]:
            if image.scales is not None or image.descriptors.shape[1] != 128:
                raise ValueError("LightGlue's weights are for ALIKED; give extractor=Aliked() too")
            parts = {"keypoints": image.keypoints, "descriptors": image.descriptors, "image_size": image.size}
            return {name: torch.tensor(part, device=self.device)[None] for name, part in parts.items()}

        with torch.inference_mode():
            found = _lightglue(self)({"image0": batch_of(a), "image1": batch_of(b)})
            return found["matches"][0].cpu().numpy(), found["scores"][0].cpu().numpy()


@cache
def _lightglue(settings: LightGlue) -> Any:
    def rename(key: str) -> str:  # the released file has the layers under their first names
        return re.sub(r"^(self_attn|cross_attn)\.(\d+)", r"transformers.\2.\1", key)

    network = require("kornia.feature", "learned").LightGlue(None, input_dim=128)
    return _load_into(network, _weights_file(settings.weights, "aliked_lightglue.pth"), rename).to(
        settings.device
    )


@dataclass(frozen=True)
class Dinov2:
    """DINOv2's patch descriptors (Oquab et al. 2023; Apache 2.0), by transformers.

    They say what a part is more than where exactly it is, which suits different objects of one kind.
    """

    weights: PathLike = "facebook/dinov2-small"
    long_side: int = 448
    """Images are scaled to this, and each patch is 14 of those pixels wide."""
    device: str = "cpu"

    def describe(self, image: Array, points: Any) -> Array:
        """Unit descriptors at N x 2 positions in an RGB image."""
        functional = torch.nn.functional
        network = _dinov2(os.fspath(self.weights), self.device)
        size = np.array(image.shape[:2])
        grid = _patches(network, image, self.long_side / size.max() / network.config.patch_size)
        with torch.inference_mode():
            where = (2 * as_positions(points, "the points") + 1) / size[::-1] - 1
            sampled = functional.grid_sample(
                grid.permute(2, 0, 1)[None],
                torch.tensor(where, dtype=grid.dtype, device=self.device)[None, None],
                padding_mode="border",
                align_corners=False,
            )
            return np.asarray(functional.normalize(sampled[0, :, 0].T).cpu().numpy())


@dataclass(frozen=True)
class Dinov2Grid:
    """The extractor of `preset="semantic"`: the centre and the descriptor of each of DINOv2's patches."""

    weights: PathLike = "facebook/dinov2-small"
    patches: int = 1400
    """About how many an image gets. The time for a pair grows with their square."""
    device: str = "cpu"

    def __post_init__(self) -> None:
        if not 100 <= self.patches <= 3900:
            raise ValueError(f"patches is {self.patches}; it must be from 100 to 3,900")

    @property
    def cache_key(self) -> str:
        folder = _weights_file(self.weights, "config.json").parent
        if _names_a_repository(self.weights):
            return f"{self} at {folder.name}"  # the hub names it after the revision
        digest = hashlib.sha256()
        for file in sorted(filter(Path.is_file, folder.iterdir())):
            digest.update(file.read_bytes())
        return str(replace(self, weights=digest.hexdigest()))

    def __call__(self, image: Array) -> tuple[Array, Array]:
        height, width = image.shape[:2]
        grid = _patches(
            _dinov2(os.fspath(self.weights), self.device), image, (self.patches / (height * width)) ** 0.5
        )
        rows, columns = np.indices(grid.shape[:2]).reshape(2, -1) + 0.5
        centres = np.column_stack([columns * width / grid.shape[1], rows * height / grid.shape[0]]) - 0.5
        return centres, grid.flatten(0, 1).cpu().numpy()


IMAGENET = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # the mean and deviation that it was trained with


def _patches(network: Any, image: Array, per_pixel: float) -> Any:
    """Rows x columns x D descriptors."""
    rows, columns = (max(1, round(side * per_pixel)) for side in image.shape[:2])
    size = rows * network.config.patch_size, columns * network.config.patch_size
    with torch.inference_mode():
        batch = _as_batch(image, network.device)
        pixels = torch.nn.functional.interpolate(batch, size, mode="bicubic", antialias=True)
        mean, deviation = (torch.tensor(values, device=network.device).view(3, 1, 1) for values in IMAGENET)
        tokens = network(pixel_values=(pixels - mean) / deviation).last_hidden_state[0, -rows * columns :]
        return tokens.reshape(rows, columns, -1)


@cache
def _dinov2(weights: str, device: str) -> Any:
    try:
        network = require("transformers", "learned").AutoModel.from_pretrained(weights)
    except (OSError, ValueError) as error:
        raise ValueError(f"{weights}: this model cannot be loaded: {error}") from error
    if not isinstance(getattr(network.config, "patch_size", None), int):
        raise ValueError(
            f"{weights}: this model has no patches; it must be a vision transformer, as DINOv2 is"
        )
    return network.eval().to(device)
