"""Writes strcut/keywords.py from the declarations of the options: make keywords"""

import subprocess
import sys
from pathlib import Path

from strcut.options.declaring import Role, declared
from strcut.options.goal import TARGETS
from strcut.shapes.graph.shape import GraphShape
from strcut.shapes.positions.shape import PositionsShape
from strcut.shapes.registry import REQUEST_OPTIONS
from strcut.shapes.sequence.shape import SequenceShape
from strcut.shapes.unordered.shape import UnorderedShape

FILE = Path(__file__).parents[2] / "strcut" / "keywords.py"

HEAD = '''"""The keyword arguments of the public functions, for type checkers and editors.

Do not edit this. `make keywords` writes it from the declarations of the options.
"""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any, Literal, TypedDict

Target = int | float | Decimal | str | timedelta
'''


def python_type(option):
    if option.metavar is None:
        kinds = ["bool"]
    elif option.choices:
        kinds = [f"Literal{list(option.choices)}"]
    elif option.form.python_type == "Any":
        return "Any"
    else:
        kinds = [option.form.python_type]
    if option.several:
        kinds.append(f"Iterable[{option.form.python_type}]")
    if option.form.mapping_type:
        kinds.append(option.form.mapping_type)
    return " | ".join(kinds if option.default is not None else [*kinds, "None"])


def for_arrays(shape, but=()):
    """An array has no columns to name, and comes with no file."""
    own = declared(shape.goal_type).items()
    plain = [name for name, option in own if option.role in (None, Role.LIMITED) and not option.names_a_file]
    return [name for name in (*shape.common_options, *plain) if name not in but]


def text():
    cut, spread = for_arrays(SequenceShape), for_arrays(PositionsShape)
    classes = {
        "CutKeywords": cut,
        "SpreadKeywords": spread,
        "MergeKeywords": for_arrays(GraphShape, but=["algorithm"]),
        "PackKeywords": for_arrays(UnorderedShape, but=["algorithm", "any_order"]),
        "SubmitKeywords": dict.fromkeys([*TARGETS, *cut, *spread, *for_arrays(UnorderedShape)]),
        "RequestKeywords": REQUEST_OPTIONS,
    }
    source = HEAD
    for title, names in classes.items():
        source += f"class {title}(TypedDict, total=False):\n"
        source += "".join(f"    {name}: {python_type(REQUEST_OPTIONS[name])}\n" for name in names)
    formatter = [sys.executable, "-m", "ruff", "format", "--stdin-filename", FILE]
    return subprocess.run(formatter, input=source, capture_output=True, text=True, check=True).stdout


if __name__ == "__main__":
    FILE.write_text(text())
