"""Optional dependencies."""

import importlib.util
import shlex
import sys

from strcut.errors import InputError

_EXTRAS = {
    "postgres": ["psycopg[binary]"],
    "plot": ["matplotlib"],
    "geo": ["shapely", "pyogrio"],
    "fits": ["fitsio"],
}


def has(extra: str) -> bool:
    return all(importlib.util.find_spec(package.partition("[")[0]) for package in _EXTRAS[extra])


def require(extra: str) -> None:
    if not has(extra):
        command = shlex.join([sys.executable, "-m", "pip", "install", *_EXTRAS[extra]])
        raise InputError(
            f"This needs the extra strcut[{extra}], which is not installed. Run: {command}"
        )
