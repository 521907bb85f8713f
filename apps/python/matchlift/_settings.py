"""Keyword arguments as the command's settings."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from . import _core
from ._arrays import PathLike
from ._job import Job

PATH_KEYS = ("cache", "given.model", "masks", "pairs.list", "pairs.marks")
FLAG_WORDS = ("true", "yes", "on", "1", "false", "no", "off", "0")


def _flattened(keywords: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in keywords.items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{key}", inner) for key, inner in value.items())
        else:
            yield name, value


def _key_for(keyword: str, keys: list[str]) -> str:
    """An unknown keyword is passed on, for the library to refuse with a suggestion."""
    word = keyword.removesuffix("_")  # lambda_
    found = [key for key in keys if key.replace(".", "_") == word.replace(".", "_")]
    found = found or [key for key in keys if key == f"{word}.enabled" or key.endswith(f".{word}")]
    if len(found) > 1:
        choices = " or ".join(key.replace(".", "_") for key in found)
        raise ValueError(f"{keyword} is in more than one section of the settings; write {choices}")
    return found[0] if found else word


def _is_model(keyword: str, value: Any) -> bool:
    """`cameras` is short for given.model with a path, and for geometry.cameras with true or false."""
    is_path = isinstance(value, os.PathLike) or (isinstance(value, str) and value.lower() not in FLAG_WORDS)
    return keyword == "cameras" and (is_path or value is None)


def _as_text(key: str, value: Any) -> str:
    if value is None:
        return "" if key in PATH_KEYS else "auto"
    if key in PATH_KEYS:
        if not isinstance(value, str | os.PathLike):
            raise ValueError(f"{key} must be a path, and not a {type(value).__name__}")
        return os.fsdecode(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def make_settings(preset: str, config: PathLike | None, keywords: Mapping[str, Any]) -> _core.Settings:
    settings = _core.Settings(preset)
    keywords = dict(keywords)
    settings.encoding = keywords.pop("encoding", "")
    if config is not None:
        Job().run(settings.read_config, config)
    keys = settings.keys()
    for keyword, value in _flattened(keywords):
        key = "given.model" if _is_model(keyword, value) else _key_for(keyword, keys)
        try:
            settings.assign(f"{key}={_as_text(key, value)}")
        except ValueError as error:
            raise ValueError(str(error).removeprefix("command line: ")) from None
    return settings
