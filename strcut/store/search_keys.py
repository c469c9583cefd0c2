"""Search keys: names that are case-folded and normalised, to search and sort by in any script.

Python folds them, and they are stored as bytes. The databases' own functions would differ with
their locales, and SQLite's know only ASCII.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from typing import Any

from sqlalchemy import ColumnElement, Integer, LargeBinary, literal
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from strcut.store.ids import storable

# A job's key is in an index, whose entries PostgreSQL limits to about 2,700 bytes.
_MAX_JOB_KEY_BYTES = 2_000
# "--values" is the source of values that came with no file. Pages show it as "typed values", so a
# search for those words must find it too.
_ALSO_FOUND_AS = {"--values": "typed --values"}


def of_job(name: str | None) -> bytes | None:
    """Return the key of a job's name, or None if it has no name."""
    return None if name is None else _folded(name)[:_MAX_JOB_KEY_BYTES]


def of_batch(texts: Iterable[str | None]) -> bytes:
    """Return the key of a batch, from its name, its owner and its tags."""
    return b"\n".join(_folded(_ALSO_FOUND_AS.get(text, text)) for text in texts if text)


def words_in(search: str) -> list[bytes]:
    """Return the folded words of a search. A * separates them, as a space does."""
    return list(dict.fromkeys(_folded(search).replace(b"*", b" ").split()))


def contains(key: ColumnElement[bytes], word: bytes) -> ColumnElement[bool]:
    """Return the condition that a folded word is anywhere in a key."""
    return _position(key, literal(word, LargeBinary)) > 0


def _folded(text: str) -> bytes:
    """Return a text without its case, and with one spelling for each accented letter."""
    text = storable(text) or ""
    if text.isascii():
        return text.lower().encode()
    without_case = unicodedata.normalize("NFKC", text).casefold()
    return unicodedata.normalize("NFKD", without_case).encode()


class _position(FunctionElement[int]):
    """The SQL for where its second argument is within its first, from 1, or 0 if it is not."""

    type = Integer()
    inherit_cache = True


@compiles(_position, "sqlite")
def _sqlite_position(element: _position, compiler: Any, **options: Any) -> str:
    return f"instr({compiler.process(element.clauses, **options)})"


@compiles(_position, "postgresql")
def _postgresql_position(element: _position, compiler: Any, **options: Any) -> str:
    whole, part = (compiler.process(clause, **options) for clause in element.clauses)
    return f"position({part} IN {whole})"
