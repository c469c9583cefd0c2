"""Renders pages and errors."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

import strcut
from strcut.server.browsing import QueueState
from strcut.server.service import Access
from strcut_web import outcomes, wording
from strcut_web.flashes import flash_for
from strcut_web.site import CALLER, path_of, site_of


def page(request: Request, template: str, status_code: int = 200, **context: object) -> Response:
    """Render a template as an HTML response, with what every page shows."""
    site = site_of(request)
    caller = request.scope.get(CALLER)

    def may(access: str, owner: str | None = None) -> bool:
        return caller is not None and site.service.allows(caller, Access[access], owner)

    queue_state = QueueState()
    if caller is not None and status_code != HTTPStatus.SERVICE_UNAVAILABLE:
        with suppress(strcut.ServiceError):  # which must not hide the page of another error
            queue_state = site.service.browser.queue_state()
    text = _TEMPLATES.get_template(template).render(
        url=site.url,
        read_only=site.service.read_only,
        signed_in=caller,  # not `caller`, which Jinja uses itself
        may=may,
        queue_state=queue_state,
        flash=flash_for(request),
        here=request.scope["path"],
        **context,
    )
    return HTMLResponse(text.encode(errors="backslashreplace"), status_code)


def wants_json(request: Request) -> bool:
    """Return whether a request is for a route that programs use, whose errors are JSON."""
    path: str = request.scope["path"]
    return path.startswith(("/api/", "/metrics", "/healthz"))


def error_response(
    request: Request, status: int, message: str, headers: Mapping[str, str] | None = None
) -> Response:
    """Return an error as JSON or as a page, whichever suits the route."""
    if wants_json(request):
        # The members of RFC 9457, and "error", which programs have read since before those.
        problem = {"title": HTTPStatus(status).phrase, "status": status, "detail": message}
        body = json.dumps({"error": message} | problem)
        return Response(body, status, headers, media_type="application/json")
    is_passing = status == HTTPStatus.SERVICE_UNAVAILABLE
    title = "This cannot be done just now" if is_passing else HTTPStatus(status).phrase
    response = page(
        request,
        "error.html",
        status,
        title=title,
        message=message,
        is_passing=is_passing and request.method == "GET",
    )
    response.headers.update(headers or {})
    return response


_TEMPLATES = Environment(
    loader=PackageLoader("strcut_web"),
    autoescape=True,
    undefined=StrictUndefined,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    ago=wording.ago,
    amount=wording.amount,
    counted=wording.counted,
    duration=wording.duration,
    figure=wording.figure,
    path=path_of,
    prose=wording.prose,
    shown_name=wording.shown_name,
)
_TEMPLATES.globals.update(
    badge_of=outcomes.badge_of, segments_of=outcomes.segments_of, version=strcut.__version__
)
