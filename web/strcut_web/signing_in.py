"""The token. A browser trades it for a cookie, and a program sends it with each request."""

from __future__ import annotations

import hmac
from urllib.parse import parse_qs, quote, urlencode

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from strcut_web.rendering import error_response, is_for_a_program, page
from strcut_web.site import Site, site_of

_LONGEST_FORM = 10_000  # bytes
_COOKIE_SECONDS = 30 * 24 * 3600
_NAME_LETTERS = 8
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


def is_signed_in(request: Request) -> bool:
    name, value = _cookie_of(site_of(request))
    return has_bearer_token(request) or _are_equal(request.cookies.get(name, ""), value)


def has_bearer_token(request: Request) -> bool:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return scheme.lower() == "bearer" and _are_equal(token.strip(), site_of(request).token)


def by_address(request: Request) -> Response:
    """The same address comes back without the token, so that it stays out of the history."""
    rest = [pair for pair in request.query_params.multi_items() if pair[0] != "token"]
    place = quote(request.scope["path"]) + (f"?{urlencode(rest)}" if rest else "")
    return _traded(request, request.query_params["token"], place)


async def sign_in(request: Request) -> Response:
    body = b""
    async for part in request.stream():
        body += part
        if len(body) > _LONGEST_FORM:
            return refusal(request)
    form = {name: values[0] for name, values in parse_qs(body.decode("latin-1")).items()}
    return _traded(request, form.get("token", "").strip(), quote(form.get("next", "/")))


def refusal(request: Request, was_wrong: bool = False) -> Response:
    if is_for_a_program(request):
        said = "The token is missing or wrong. Send it as `Authorization: Bearer TOKEN`."
        return error_response(request, 401, said, _CHALLENGE)
    wanted = request.scope["path"] if request.method == "GET" else "/"
    response = page(request, "sign_in.html", was_wrong=was_wrong, next=wanted, status_code=401)
    response.headers.update(_CHALLENGE)
    return response


def _traded(request: Request, token: str, place: str) -> Response:
    site = site_of(request)
    if not _are_equal(token, site.token):
        return refusal(request, was_wrong=True)
    # With two slashes at its start, the place would name another host.
    response = RedirectResponse(f"{site.prefix}/{place.lstrip('/')}", 303)
    is_over_tls = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    response.set_cookie(
        *_cookie_of(site),
        max_age=_COOKIE_SECONDS,
        path=site.prefix or "/",
        httponly=True,
        samesite="lax",
        secure=is_over_tls,
    )
    return response


def _cookie_of(site: Site) -> tuple[str, str]:
    """Its name and value. Cookies take no account of ports, so each token has a name of its own."""
    key = _as_bytes(site.token)
    name, value = (hmac.new(key, part, "sha256").hexdigest() for part in (b"name", b"value"))
    return f"strcut_{name[:_NAME_LETTERS]}", value


def _are_equal(given: str, right: str) -> bool:
    return hmac.compare_digest(_as_bytes(given), _as_bytes(right))


def _as_bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
