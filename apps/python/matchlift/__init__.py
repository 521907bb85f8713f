"""Point tracks that agree across all the images in a collection.

    result = matchlift.run("photos")
    result.tracks, result.cameras
    result.save("out")

docs/python.md is the manual.
"""

from . import _core
from ._features import Extractor, Features, ImageMatcher, Matcher
from ._images import read_image
from ._job import MatchliftWarning
from ._landmarks import match_landmarks
from ._result import Followed, Result, Transfer, load
from ._run import run
from ._solve import solve

__all__ = [
    "Extractor",
    "Features",
    "Followed",
    "ImageMatcher",
    "Matcher",
    "MatchliftWarning",
    "Result",
    "Transfer",
    "load",
    "match_landmarks",
    "read_image",
    "run",
    "solve",
]
__version__: str = dict(_core.versions())["matchlift"]
