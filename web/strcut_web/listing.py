"""The API's lists of jobs and batches, with the filters of `strcut jobs` taken from the address."""

from __future__ import annotations

from typing import Any, Generic, NamedTuple, TypeVar

from starlette.requests import Request

import strcut
from strcut_web.site import client_of, site_of

T = TypeVar("T")

FILTERS = ("batch", "state", "name", "tag", "since", "algorithm", "owner", "search", "sort")
_DEFAULT_ROWS = 50
_MAX_ROWS = 500
_MAX_DIGITS = 9


class Page(NamedTuple, Generic[T]):
    rows: list[T]
    next: str | None  # the address of the next page


def jobs_page(request: Request) -> Page[strcut.Result]:
    """Return the page of jobs that the query asks for."""
    filters = _filters_in(request)
    filters.setdefault("sort", "oldest" if "batch" in filters else "newest")
    limit = limit_in(request)
    found = client_of(request).jobs(**filters, limit=limit + 1)
    last = found[limit - 1].job if len(found) > limit else None
    return Page(found[:limit], _address_after(request, last))


def batches_page(request: Request) -> Page[strcut.BatchProgress]:
    """Return the page of batches that the query asks for."""
    limit = limit_in(request)
    found = client_of(request).find_batches(**_filters_in(request), limit=limit + 1)
    last = found[limit - 1].status.id if len(found) > limit else None
    return Page(found[:limit], _address_after(request, last))


def whole_number_in(request: Request, name: str, default: int) -> int:
    """Return a parameter of the query that must be a whole number."""
    text = request.query_params.get(name) or str(default)
    if not (text.isascii() and text.isdigit() and len(text) <= _MAX_DIGITS):
        raise strcut.InputError(f"{name} must be a whole number, such as {default}.")
    return int(text)


def _filters_in(request: Request) -> dict[str, Any]:
    """Return the query's filters. An unknown or repeated one is refused, and never ignored."""
    for name in request.query_params:
        if name not in (*FILTERS, "limit", "after"):
            raise strcut.InputError(
                f"There is no filter {name!r}. Use {', '.join(FILTERS)} or limit."
            )
        if len(request.query_params.getlist(name)) > 1:
            raise strcut.InputError(f"The filter {name} is given twice. Give it once.")
    return {name: text for name, text in request.query_params.items() if text and name != "limit"}


def limit_in(request: Request) -> int:
    """Return the number of rows that the query asks for, within the most that a page has."""
    limit = whole_number_in(request, "limit", _DEFAULT_ROWS)
    if limit == 0:
        raise strcut.InputError(f"limit must be from 1 to {_MAX_ROWS}. Follow `next` for more.")
    return min(limit, _MAX_ROWS)


def _address_after(request: Request, last: str | None) -> str | None:
    """Return the URL of the page that follows the row with the id `last`, or None for none."""
    if last is None:
        return None
    return site_of(request).url(request.scope["path"], **{**request.query_params, "after": last})
