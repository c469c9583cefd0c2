"""What every request passes: the prefix, the token, the origin of a change, and safe headers."""

from __future__ import annotations

from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import strcut
from strcut_web import signing_in
from strcut_web.rendering import error_response
from strcut_web.site import CALLER, Site

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """ASGI middleware that strips the prefix, checks the token and the origin, and adds headers."""

    def __init__(self, app: ASGIApp, site: Site, routes: Sequence[BaseRoute]) -> None:
        self._app = app
        self._site = site
        self._routes = routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        scope = {**scope, "path": self._without_prefix(scope["path"])}
        # A person's token is looked up in the database, which must not hold up other requests.
        handler = await run_in_threadpool(self._intercept, Request(scope)) or self._app
        await handler(scope, receive, send_with_headers)

    def _without_prefix(self, path: str) -> str:
        """Return the path of the route that a request is for.

        Some proxies pass the prefix on, and others strip it. A stripped path may still start with
        the prefix, as /jobs/1.0 does under /jobs, so it is removed only if that leaves a route.
        """
        prefix = self._site.prefix
        if not prefix:
            return path
        if path == prefix:
            return path if self._is_route(path) else "/"
        if not path.startswith(f"{prefix}/"):
            return path
        rest = path.removeprefix(prefix)
        is_stripped_already = self._is_route(path) and not self._is_route(rest)
        return path if is_stripped_already else rest

    def _is_route(self, path: str) -> bool:
        """Return whether any route of the application has this path."""
        scope = {"type": "http", "method": "GET", "path": path}
        return any(route.matches(scope)[0] is not Match.NONE for route in self._routes)

    def _intercept(self, request: Request) -> Response | None:
        """Return the response for a request that signs in or is refused.

        Otherwise put its caller in its scope, and return None.
        """
        path = request.scope["path"]
        if path == "/healthz" or path.startswith("/static/"):
            return None
        is_read_only = request.method in ("GET", "HEAD")
        try:
            if is_read_only and "token" in request.query_params:
                return signing_in.sign_in_by_address(request)
            # A proxy that signs people in may put a token of its own in the header.
            bearer = signing_in.holder_of_bearer_token(request)
            caller = bearer or signing_in.holder_of_cookie(request)
        except strcut.ServiceError:
            # Whoever asks may have no token, and so is not told where the database is.
            message = "The token cannot be checked, since the database cannot be used. Try again."
            return error_response(request, 503, message)
        if path not in ("/sign-in", "/sign-out") and caller is None:
            return signing_in.refusal(request)
        request.scope[CALLER] = caller
        if not is_read_only and not _is_from_own_origin(request, bearer is not None):
            return error_response(request, 403, "A change must come from this site's own pages.")
        if not is_read_only and path.startswith("/api/") and request.query_params:
            message = "This route takes no options in its address. Put them in the body."
            return error_response(request, 400, message)
        return None


def _is_from_own_origin(request: Request, has_bearer_token: bool) -> bool:
    """Return whether a request cannot be a cross-site forgery.

    A browser says where a request began. A program does not, so it must send the token in a header.
    """
    headers = request.headers
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] == "same-origin"
    if "origin" not in headers:
        return has_bearer_token
    try:
        origin = urlsplit(headers["origin"]).netloc
    except ValueError:
        return False
    return bool(origin) and origin in (headers.get("host"), headers.get("x-forwarded-host"))
