"""MODULE OUTPUT: writes a module's version, or nothing if it is not installed."""

import importlib
import importlib.util
import sys
from pathlib import Path

if importlib.util.find_spec(sys.argv[1]):
    Path(sys.argv[2]).write_text(importlib.import_module(sys.argv[1]).__version__)
