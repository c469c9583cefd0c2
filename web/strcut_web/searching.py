"""The lists on pages: their filters, their counts, and the links to the pages on either side.

Unlike the API, a page with a bad filter still shows its form, with the error beside the field.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar, cast

from starlette.requests import Request

import strcut
from strcut.server.browsing import Filters, SortOrder
from strcut_web import listing, wording
from strcut_web.site import client_of, site_of

T = TypeVar("T")

_LABELS = {f"--{name}": name.capitalize() for name in listing.FILTERS}
_PAGING_PARAMETERS = ("limit", "after")


@dataclass
class Found(Generic[T]):
    """One page of a list, with the state of the form that asked for it."""

    given: dict[str, str]  # the text of each filter, which is empty if it is not set
    unknown: list[str]  # parameters of the address that are not filters
    errors: dict[str, str] = field(default_factory=dict)  # by filter, or under "" if about none
    rows: list[T] = field(default_factory=list)
    count: int | None = 0  # on all pages, or None if there are too many to count
    previous: str | None = None  # the address of the previous page, if there is one
    next: str | None = None
    labels = _LABELS

    @property
    def is_filtered(self) -> bool:
        """Whether any filter leaves something out."""
        return any(text for name, text in self.given.items() if name != "sort")

    @property
    def filters(self) -> Filters:
        """The filters that are set, without the order."""
        return Filters(**{name: self.given[name] or None for name in Filters._fields})


def find_jobs(request: Request, batch: str | None = None) -> Found[strcut.Result]:
    """Return the page of jobs that the address asks for, within `batch` if that is given."""
    browser = site_of(request).service.browser

    def fill(found: Found[strcut.Result], limit: int, after: str | None) -> None:
        if batch is not None:
            found.given["batch"] = batch
        filters = found.filters
        order = cast(SortOrder, found.given["sort"] or ("oldest" if filters.batch else "newest"))
        keywords: dict[str, Any] = filters._asdict()
        rows = client_of(request).jobs(**keywords, sort=order, limit=limit + 1, after=after)
        found.rows = rows[:limit]
        earlier = []
        if after and rows:
            earlier = browser.jobs_before(filters, order, rows[0].job, limit + 1)
        _link_pages(request, found, [row.job for row in rows], earlier, limit)
        found.count = browser.count_jobs(filters) if after or found.next else len(rows)

    return _search(request, fill)


def find_batches(request: Request) -> Found[strcut.BatchProgress]:
    """Return the page of batches that the address asks for."""
    browser = site_of(request).service.browser

    def fill(found: Found[strcut.BatchProgress], limit: int, after: str | None) -> None:
        order: Any = found.given["sort"] or "newest"  # the client checks it
        keywords: dict[str, Any] = found.filters._asdict()
        find = partial(client_of(request).find_batches, **keywords, limit=limit + 1)
        rows = find(sort=order, after=after)
        found.rows = rows[:limit]
        ids = [row.status.id for row in rows]
        earlier = []
        if after and rows:
            before = find(sort="oldest" if order == "newest" else "newest", after=ids[0])
            earlier = [row.status.id for row in before]
        _link_pages(request, found, ids, earlier, limit)
        found.count = browser.count_batches(found.filters) if after or found.next else len(rows)

    return _search(request, fill)


def _search(request: Request, fill: Callable[[Found[T], int, str | None], None]) -> Found[T]:
    """Read the filters in the address, and have `fill` search by them unless one is bad.

    `fill` takes the `Found` to fill in, the size of a page, and the id that the page comes after.
    """
    query = request.query_params
    found = Found[T](
        given={name: query.get(name, "").strip() for name in listing.FILTERS},
        unknown=[name for name in query if name not in (*listing.FILTERS, *_PAGING_PARAMETERS)],
    )
    for name in listing.FILTERS:
        if len(query.getlist(name)) > 1:
            found.errors[name] = "The address gives this twice. Give it once."
    try:
        if not found.errors:
            fill(found, listing.limit_in(request), query.get("after") or None)
    except strcut.InputError as error:
        found.errors[_filter_blamed_by(error, found)] = str(error)
    return found


def _filter_blamed_by(error: strcut.InputError, found: Found[T]) -> str:
    """Return the name of the filter that an error is about, or "" if it is about none."""
    for flag in wording.flags_in(str(error)):
        if flag in _LABELS:
            return flag.removeprefix("--")
    is_about_an_id = isinstance(error, strcut.UnknownIdError) or "is not an id" in str(error)
    return "batch" if is_about_an_id and found.given["batch"] else ""


def _link_pages(
    request: Request, found: Found[T], ids: list[str], earlier: list[str], limit: int
) -> None:
    """Set the addresses of the pages on either side.

    `ids` are those of this page's rows, and `earlier` those before it, the nearest first. Each has
    one id more than a page holds if there are enough, which shows that there is a further page.
    """
    query = {name: text for name, text in request.query_params.items() if name not in found.unknown}

    def address_after(id: str | None) -> str:
        return site_of(request).url(request.scope["path"], **{**query, "after": id})

    if len(ids) > limit:
        found.next = address_after(ids[limit - 1])
    if earlier or (query.get("after") and not ids):
        found.previous = address_after(earlier[limit] if len(earlier) > limit else None)
