"""Writes strcut/keywords.py, the types of the public functions' keyword arguments."""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from strcut.options.declarations import Option
from strcut.options.goal import TARGETS
from strcut.options.signatures import python_type
from strcut.shapes import array_options
from strcut.shapes.registry import REQUEST_OPTIONS

FILE = Path(__file__).parents[1] / "strcut" / "keywords.py"

_HEAD = '''"""The keyword arguments of the public functions, for type checkers and editors.

Do not edit this. `make generated` writes it from the declarations of the options.
"""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any, Literal, TypedDict

from strcut.bins import Bin

Target = int | float | Decimal | str | timedelta
'''


def text() -> str:
    """Return the source of the module, formatted."""
    options_by_class = {
        "CutKeywords": _without_goals(array_options.CUT_OPTIONS),
        "SpreadKeywords": _without_goals(array_options.SPREAD_OPTIONS),
        "MergeKeywords": _without_goals(array_options.MERGE_OPTIONS),
        "PackKeywords": _without_goals(array_options.PACK_OPTIONS),
        "SubmitKeywords": array_options.SUBMIT_OPTIONS,
        "RerunKeywords": array_options.RERUN_OPTIONS,
        "RequestKeywords": REQUEST_OPTIONS,
    }
    source = _HEAD
    for class_name, options in options_by_class.items():
        source += f"class {class_name}(TypedDict, total=False):\n"
        for name, option in options.items():
            source += f"    {name}: {python_type(option)}\n"
    formatter = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(FILE)]
    formatted = subprocess.run(formatter, input=source, capture_output=True, text=True, check=True)
    return formatted.stdout


def _without_goals(options: Mapping[str, Option]) -> Mapping[str, Option]:
    """Leave out the goals, which a function for one array has as parameters of its own."""
    return {name: option for name, option in options.items() if name not in TARGETS}


if __name__ == "__main__":
    FILE.write_text(text())
