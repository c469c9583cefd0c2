"""Cut numbers on a line, a ring or a graph into connected pieces, optimally and exactly.

The names in `__all__` are the public interface. Every submodule is private, and may change in any release.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from strcut._version import __version__
from strcut.errors import InfeasibleError, InputError, NotFinishedError, ServiceError, StrcutError

if _TYPE_CHECKING:
    from strcut.api import Cut, Regions, Spread, cut, merge, solve, spread
    from strcut.batch import Batch
    from strcut.client import Client
    from strcut.model.records import Piece, Status
    from strcut.results import Result, Results

__all__ = [
    "Batch",
    "Client",
    "Cut",
    "InfeasibleError",
    "InputError",
    "NotFinishedError",
    "Piece",
    "Regions",
    "Result",
    "Results",
    "ServiceError",
    "Spread",
    "Status",
    "StrcutError",
    "__version__",
    "cut",
    "merge",
    "solve",
    "spread",
]

# Loaded on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    **dict.fromkeys(("Cut", "Regions", "Spread", "cut", "merge", "solve", "spread"), "api"),
    **dict.fromkeys(("Piece", "Status"), "model.records"),
    **dict.fromkeys(("Result", "Results"), "results"),
    "Batch": "batch",
    "Client": "client",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'strcut' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"strcut.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
