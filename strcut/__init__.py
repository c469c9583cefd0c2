"""Cut numbers into pieces, exactly or with a proved bound: in a line, a ring, a graph or no order.

`cut`, `spread`, `merge` and `pack` solve one array in this process, and `solve` does so for files
and frames. A `Client` submits jobs to the queue, and fetches their results.

The names in `__all__` are the public interface. Every submodule is private, and may change in any
release.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from strcut._version import __version__
from strcut.errors import (
    InfeasibleError,
    InputError,
    NotAllowedError,
    NotFinishedError,
    ServiceError,
    StrcutError,
    UnknownIdError,
)

if _TYPE_CHECKING:
    from strcut.api import Bins, Cut, Regions, Spread, cut, merge, pack, solve, spread
    from strcut.bins import Bin
    from strcut.client.batch import Batch
    from strcut.client.client import Client
    from strcut.model.activity import (
        Attempt,
        BatchProgress,
        Check,
        Failure,
        Listed,
        Overview,
        Shards,
        StageTiming,
        Task,
        Timing,
        Worker,
        WorkerActivity,
    )
    from strcut.model.pieces import Piece, PieceTable
    from strcut.model.states import Status
    from strcut.model.tokens import Token
    from strcut.results import Result, Results

__all__ = [
    "Attempt",
    "Batch",
    "BatchProgress",
    "Bin",
    "Bins",
    "Check",
    "Client",
    "Cut",
    "Failure",
    "InfeasibleError",
    "InputError",
    "Listed",
    "NotAllowedError",
    "NotFinishedError",
    "Overview",
    "Piece",
    "PieceTable",
    "Regions",
    "Result",
    "Results",
    "ServiceError",
    "Shards",
    "Spread",
    "StageTiming",
    "Status",
    "StrcutError",
    "Task",
    "Timing",
    "Token",
    "UnknownIdError",
    "Worker",
    "WorkerActivity",
    "__version__",
    "cut",
    "merge",
    "pack",
    "solve",
    "spread",
]

# Loaded on first use, so that a command pays only for the libraries that it needs.
_MODULE_BY_NAME = {
    "Attempt": "strcut.model.activity",
    "BatchProgress": "strcut.model.activity",
    "Failure": "strcut.model.activity",
    "Overview": "strcut.model.activity",
    "Shards": "strcut.model.activity",
    "StageTiming": "strcut.model.activity",
    "Task": "strcut.model.activity",
    "Worker": "strcut.model.activity",
    "Timing": "strcut.model.activity",
    "Listed": "strcut.model.activity",
    "Check": "strcut.model.activity",
    "WorkerActivity": "strcut.model.activity",
    "PieceTable": "strcut.model.pieces",
    "Batch": "strcut.client.batch",
    "Bin": "strcut.bins",
    "Bins": "strcut.api",
    "Client": "strcut.client.client",
    "Cut": "strcut.api",
    "Piece": "strcut.model.pieces",
    "Regions": "strcut.api",
    "Result": "strcut.results",
    "Results": "strcut.results",
    "Spread": "strcut.api",
    "Status": "strcut.model.states",
    "Token": "strcut.model.tokens",
    "cut": "strcut.api",
    "merge": "strcut.api",
    "pack": "strcut.api",
    "solve": "strcut.api",
    "spread": "strcut.api",
}


def __getattr__(name: str) -> object:
    """Import a public name on its first use."""
    if name not in _MODULE_BY_NAME:
        raise AttributeError(f"module 'strcut' has no attribute {name!r}")
    value = getattr(_import_module(_MODULE_BY_NAME[name]), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return __all__
