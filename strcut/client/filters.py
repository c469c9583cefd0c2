"""Validation of the filters and the limits by which stored jobs and batches are searched."""

from __future__ import annotations

from datetime import datetime, timedelta
from numbers import Integral

from strcut.backends.contract import Backend
from strcut.backends.terms import optional_text
from strcut.errors import InputError
from strcut.model.states import STATES, State
from strcut.options.amounts import parse_time
from strcut.options.values import parse_text, require_choice, wrong_type
from strcut.shapes.registry import ALGORITHMS
from strcut.store.ids import Ref, storable
from strcut.store.messages import OldBatches, Search

_MAX_LIMIT = 2**31 - 1
# SQLite refuses a LIKE pattern past 50,000 bytes, and a character may take four.
_MAX_NAME_PATTERN_LENGTH = 12_000
_MAX_SEARCH_WORDS = 10  # each may take a pass over every job's name


def make_search(
    backend: Backend,
    batch: int | str | None,
    state: State | None,
    name: str | None,
    tag: str | None,
    since: datetime | timedelta | str | None,
    algorithm: str | None,
    owner: str | None,
    search: str | None = None,
) -> Search:
    """Validate the filters of a search, and return them as the store takes them."""
    if state:
        require_choice("--state", state, STATES)
    if algorithm:
        require_choice("--algorithm", algorithm, ALGORITHMS)
    return Search(
        name=_checked_name_pattern(name),
        tag=optional_text(tag, "--tag"),
        ref=None if batch is None else known_ref(backend, batch),
        state=state,
        since=parse_time(since, "--since").timestamp() if since else None,
        algorithm=algorithm,
        owner=optional_text(owner, "--owner"),
        words=_checked_words(search),
    )


def old_batches(
    before: datetime | timedelta | str, tag: str | None, owner: str | None
) -> OldBatches:
    """Validate the filters of `delete --before`."""
    moment = parse_time(before, "--before").timestamp()
    return OldBatches(moment, optional_text(tag, "--tag"), optional_text(owner, "--owner"))


def known_ref(backend: Backend, id: int | str) -> Ref:
    """Parse an id, and raise InputError unless there is such a batch or job."""
    ref = Ref.parse(id)
    backend.require_known(ref)
    return ref


def checked_limit(limit: object, minimum: int) -> int | None:
    """Return a limit that is None, or a whole number that SQL's LIMIT can take."""
    if limit is None:
        return None
    if isinstance(limit, bool) or not isinstance(limit, Integral):
        raise wrong_type(limit, "--limit", "a whole number")
    if not minimum <= int(limit) <= _MAX_LIMIT:
        raise InputError(f"--limit must be from {minimum} to {_MAX_LIMIT}, not {limit}.")
    return int(limit)


def _checked_name_pattern(value: object) -> str | None:
    """Return the pattern of --name, and refuse one that is too long."""
    pattern = optional_text(value, "--name")
    if pattern is not None and len(pattern) > _MAX_NAME_PATTERN_LENGTH:
        raise InputError(
            f"--name has {len(pattern):,} characters, past the limit of "
            f"{_MAX_NAME_PATTERN_LENGTH:,} for a search. Give the start of the name, and then *."
        )
    return pattern


def _checked_words(value: object) -> str | None:
    """Return the text of --search, and refuse one that has too many words."""
    text = None if value is None else parse_text(value, "--search")
    if text and len(text.replace("*", " ").split()) > _MAX_SEARCH_WORDS:
        raise InputError(f"--search takes at most {_MAX_SEARCH_WORDS} words. Give fewer.")
    return storable(text)
