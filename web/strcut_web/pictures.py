"""The pictures of `strcut plot`. They are PNG, in which users' text is only pixels."""

from __future__ import annotations

import hashlib
from datetime import datetime

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

import strcut
from strcut.server.describing import picture_of
from strcut_web.site import batch_in

_MAX_JOBS_DRAWN = 2000
_VERSION_LETTERS = 16
_CACHING = {"Cache-Control": "private, max-age=3600"}


def version_of(status: strcut.Status, submitted_at: datetime) -> str | None:
    """Return a text that changes whenever a batch's or a job's picture may, or None if it has none.

    It has one if it is finished, answered and not too large. Ids repeat from one database to
    another, but the times of their submission do not.
    """
    if not status.finished or "done" not in status.counts or status.jobs > _MAX_JOBS_DRAWN:
        return None
    facts = f"{strcut.__version__} {submitted_at.isoformat()} {sorted(status.counts.items())}"
    return hashlib.sha256(facts.encode()).hexdigest()[:_VERSION_LETTERS]


def picture(request: Request) -> Response:
    """Answer with the PNG that `strcut plot` would draw, or with `narrow=1` one for a phone."""
    batch = batch_in(request)
    version = version_of(batch.status(), batch.progress().submitted_at)
    if version is None:
        raise HTTPException(404, f"There is no picture of this here. Try `strcut plot {batch.id}`.")
    drawn = picture_of(batch.iter_results(), narrow=request.query_params.get("narrow") == "1")
    # A browser may keep it only under an address that names this very picture.
    is_named = request.query_params.get("of") == version
    return Response(drawn, media_type="image/png", headers=_CACHING if is_named else None)
