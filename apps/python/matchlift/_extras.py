"""Packages that only some of the work needs."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f'{error.name} is not installed; matchlift\'s extra "{extra}" has it: pip install ".[{extra}]"',
            name=error.name,
        ) from None
