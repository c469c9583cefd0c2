"""The options of the public API, from a JSON body to the keywords that the library takes."""

from __future__ import annotations

import difflib
import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.options.values import flag_of
from strcut.shapes.array_options import RERUN_OPTIONS
from strcut.shapes.registry import REQUEST_OPTIONS

UPLOAD_OPTIONS = {name: option for name, option in REQUEST_OPTIONS.items() if name != "manifest"}
FILE_OPTIONS = {name for name, option in UPLOAD_OPTIONS.items() if option.metavar == "FILE"}
BATCH_KEYS = ("name", "tags", "priority", "time_limit", "max_processes", "keep_going")


class BatchOptions(NamedTuple):
    """The options that apply to a batch as a whole, of the right types but not yet validated."""

    name: str | None
    tags: list[str]
    priority: str
    time_limit: float | None
    key: str | None
    max_processes: str | None
    keep_going: bool


def parse_object(body: bytes, hint: str = "Send a JSON object.") -> dict[str, Any]:
    """Parse a body that must be a JSON object. Numbers stay as text, and so stay exact."""
    try:
        document = json.loads(
            body or b"{}",
            parse_int=str,
            parse_float=str,
            parse_constant=str,
            object_pairs_hook=_without_repeats,
        )
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not JSON: {error}. {hint}") from None
    if not isinstance(document, dict):
        raise InputError('The body must be a JSON object, like {"values": [3, 1], "pieces": 2}.')
    return _without_repeats([(python_name(key), value) for key, value in document.items()])


def python_name(key: str) -> str:
    """Return the Python name for a key that may be spelt like a flag, such as "time-limit"."""
    return "tags" if key == "tag" else key.replace("-", "_")


def require_known(options: Collection[str], known: Collection[str]) -> None:
    """Raise InputError for the first of the options that is not among those known."""
    for name in options:
        if name not in known:
            raise unknown_option(name, known)


def unknown_option(name: str, known: Collection[str]) -> InputError:
    """Return the error for an option that a route does not take."""
    if name == "key":
        return InputError("A key goes in the header Idempotency-Key. Move it there.")
    nearest = difflib.get_close_matches(name, known, n=1)
    hint = f"Did you mean {quote(nearest[0])}?" if nearest else "See /api/openapi.json."
    return InputError(f"This route takes no option {quote(name)}. {hint}")


def take_batch_options(options: dict[str, Any], key: str | None) -> BatchOptions:
    """Remove the options of the batch as a whole from `options`, and return them.

    `key` is passed separately, since it comes from the header Idempotency-Key.
    """
    taken = {name: options.pop(name, None) for name in BATCH_KEYS}
    if not isinstance(taken["keep_going"], bool | None):
        raise InputError('"keep_going" has the wrong kind of value. Give true or false.')
    tags = [] if taken["tags"] is None else taken["tags"]
    priority = text_in(taken, "priority")
    return BatchOptions(
        name=text_in(taken, "name"),
        tags=[_text(tag, "tags") for tag in (tags if isinstance(tags, list) else [tags])],
        priority="normal" if priority is None else priority,
        time_limit=seconds_in(taken, "time_limit"),
        key=key,
        max_processes=text_in(taken, "max_processes"),
        keep_going=bool(taken["keep_going"]),
    )


def for_rerun(body: Mapping[str, object], key: str | None) -> dict[str, Any]:
    """Return the keywords of `Batch.rerun` for a parsed body."""
    from strcut.reading.manifest_entries import checked_entry

    options = dict(body)
    known = [*RERUN_OPTIONS, *BATCH_KEYS, "state", "goal", "target"]
    require_known(options, known)
    state = text_in(options, "state")
    options.pop("state", None)
    batch = take_batch_options(options, key)
    return checked_entry(options) | batch._asdict() | {"state": state}


def text_in(options: Mapping[str, object], name: str) -> str | None:
    """Return an option that must be text or a number, or None if it is null or left out."""
    return None if options.get(name) is None else _text(options[name], name)


def seconds_in(options: Mapping[str, object], name: str) -> float | None:
    """Return an option that must be a number of seconds, or None if it is null or left out."""
    text = text_in(options, name)
    try:
        return None if text is None else float(text)
    except ValueError:
        raise InputError(
            f"{quote(name)} ({flag_of(name)}) takes a number of seconds, not {quote(text)}."
        ) from None


def _text(value: object, name: str) -> str:
    """Return a value that must be text. `parse_object` has left numbers as text too."""
    if not isinstance(value, str):
        raise InputError(f"{quote(name)} has the wrong kind of value. Give a number or text.")
    return value


def _without_repeats(members: list[tuple[str, object]]) -> dict[str, object]:
    """Return an object's members as a dict, or raise InputError if a key comes twice."""
    unique: dict[str, object] = {}
    for key, value in members:
        if key in unique:
            raise InputError(f"The key {quote(key)} is given twice. Give it once.")
        unique[key] = value
    return unique
