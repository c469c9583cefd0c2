"""Tokens. A browser trades one for a cookie, and a program sends one with each request."""

from __future__ import annotations

import hmac
from urllib.parse import parse_qs, quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from strcut.server.callers import SERVER_ITSELF, Caller
from strcut.server.service import TOKEN_PREFIX, digest_of
from strcut_web.rendering import error_response, page, wants_json
from strcut_web.site import Site, site_of

_MAX_FORM_BYTES = 10_000  # bytes
_COOKIE_SECONDS = 30 * 24 * 3600
_NAME_LETTERS = 8
_KEPT_IN_ADDRESSES = "/?&=%+"  # but no backslash, which a browser takes for a slash
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


def holder_of_bearer_token(request: Request) -> Caller | None:
    """Return the holder of the token in the Authorization header, or None if it is not valid."""
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return _holder_of(site_of(request), token.strip()) if scheme.lower() == "bearer" else None


def holder_of_cookie(request: Request) -> Caller | None:
    """Return the holder of the token that the cookie stands for, or None if it is not valid."""
    site = site_of(request)
    cookie = request.cookies.get(_cookie_name(site), "")
    digest = cookie.rpartition(".")[0] or None
    if not _are_equal(cookie, _cookie_value(site, digest)):
        return None
    return SERVER_ITSELF if digest is None else site.service.caller_with(digest)


def sign_in_by_address(request: Request) -> Response:
    """Exchange the token in a URL for a cookie.

    It redirects to the same URL without the token, which so stays out of the browser's history.
    """
    return _exchange_for_cookie(request, request.query_params["token"], _destination_of(request))


async def sign_in(request: Request) -> Response:
    """Show the sign-in form, or for a POST, exchange the token in it for a cookie."""
    if request.method != "POST":
        return await run_in_threadpool(_sign_in_page, request, _destination_of(request), 200)
    body = b""
    async for part in request.stream():
        body += part
        if len(body) > _MAX_FORM_BYTES:
            return refusal(request)
    form = {name: values[0] for name, values in parse_qs(body.decode("latin-1")).items()}
    token = _token_in(form.get("token", ""))
    destination = quote(form.get("next", "/"), safe=_KEPT_IN_ADDRESSES)
    return await run_in_threadpool(_exchange_for_cookie, request, token, destination)


def sign_out(request: Request) -> Response:
    """Have the browser forget its cookie, and show the sign-in form."""
    site = site_of(request)
    response = RedirectResponse(site.url("/sign-in"), 303)
    response.delete_cookie(_cookie_name(site), path=site.prefix or "/")
    return response


def refusal(request: Request, destination: str | None = None) -> Response:
    """Return a 401: the sign-in page, or JSON for a program.

    A `destination` is where a wrong token was to lead.
    """
    if wants_json(request):
        message = "The token is missing or wrong. Send it as `Authorization: Bearer TOKEN`."
        return error_response(request, 401, message, _CHALLENGE)
    was_wrong = destination is not None
    response = _sign_in_page(request, destination or _destination_of(request), 401, was_wrong)
    response.headers.update(_CHALLENGE)
    return response


def _sign_in_page(
    request: Request, destination: str, status_code: int, was_wrong: bool = False
) -> Response:
    return page(request, "sign_in.html", status_code, was_wrong=was_wrong, next=destination)


def _destination_of(request: Request) -> str:
    """Return the page to show after signing in: the one that was asked for, with its filters."""
    path = request.scope["path"]
    if path == "/sign-in":
        return quote(request.query_params.get("next", "/"), safe=_KEPT_IN_ADDRESSES)
    if request.method != "GET":
        return "/"
    rest = [pair for pair in request.query_params.multi_items() if pair[0] != "token"]
    return quote(path) + (f"?{urlencode(rest)}" if rest else "")


def _token_in(text: str) -> str:
    """Return the token in what was pasted, which may be the address that `strcut web` printed."""
    text = text.strip()
    if not text.startswith(("http://", "https://")):
        return text
    return parse_qs(text.partition("?")[2]).get("token", [text])[0]


def _exchange_for_cookie(request: Request, token: str, destination: str) -> Response:
    """Redirect to `destination` with the cookie set, or refuse if the token is wrong."""
    site = site_of(request)
    caller = _holder_of(site, token)
    if caller is None:
        return refusal(request, destination)
    # With two slashes at its start, the place would name another host.
    response = RedirectResponse(f"{site.prefix}/{destination.lstrip('/')}", 303)
    is_over_tls = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    response.set_cookie(
        _cookie_name(site),
        _cookie_value(site, None if caller == SERVER_ITSELF else digest_of(token)),
        max_age=_COOKIE_SECONDS,
        path=site.prefix or "/",
        httponly=True,
        samesite="lax",
        secure=is_over_tls,
    )
    return response


def _holder_of(site: Site, token: str) -> Caller | None:
    """Return the holder of a token, or None if the server does not accept it."""
    if _are_equal(token, site.token):
        return SERVER_ITSELF
    return site.service.caller_with(digest_of(token)) if token.startswith(TOKEN_PREFIX) else None


def _cookie_name(site: Site) -> str:
    """Return the cookie's name. Cookies take no account of ports, so each server has its own."""
    return f"strcut_{_signature(site, 'name')[:_NAME_LETTERS]}"


def _cookie_value(site: Site, digest: str | None) -> str:
    """Return the cookie for the token with this digest, or with None for the server's own.

    It is signed, so that a digest from a copy of the database does not sign anyone in.
    """
    if digest is None:
        return _signature(site, "value")
    return f"{digest}.{_signature(site, f'token {digest}')}"


def _signature(site: Site, text: str) -> str:
    return hmac.new(_as_bytes(site.token), _as_bytes(text), "sha256").hexdigest()


def _are_equal(presented: str, expected: str) -> bool:
    """Compare two secrets in constant time."""
    return hmac.compare_digest(_as_bytes(presented), _as_bytes(expected))


def _as_bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
