"""The backend that goes through `strcut web`, and so needs only its URL and a token."""

from __future__ import annotations

import json
import re
import secrets
import ssl
import time
from collections.abc import Iterator
from http import HTTPStatus
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import urllib3
from urllib3.exceptions import ConnectTimeoutError, HTTPError, SSLError

from strcut.backends import wire
from strcut.backends.contract import OPERATIONS, Access, Polling, Proxy
from strcut.errors import InputError, NotAllowedError, ServiceError, StrcutError
from strcut.model.activity import Check
from strcut.store.messages import BatchTerms, Submitted

if TYPE_CHECKING:
    from strcut.jobs.planning import Job

# Storing or deleting a million jobs is one request.
_TIMEOUT = urllib3.Timeout(connect=5, read=900)
# How long a failed request is retried. A server that has answered before gets longer, since it is
# probably restarting.
_FIRST_CONTACT_RETRY_SECONDS = 4.0
_RETRY_SECONDS = 60.0
_FIRST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 2.0
_CONNECTIONS_KEPT = 8
_REQUEST_ID_BYTES = 16
_TOKEN = re.compile(r"[ -~]+")  # printable ASCII
# A query, a fragment or a token. A token's 32 random bytes take 43 characters of base64.
_NOT_IN_A_URL = re.compile(r"[?#]|strcut_[\w-]{43}")

# A proxy gives these, and may have passed the request on to the server.
_GATEWAY_STATUSES = (HTTPStatus.BAD_GATEWAY, HTTPStatus.GATEWAY_TIMEOUT)
# These mean that the request was not acted on.
_BUSY_STATUSES = (HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS)


class _TryFailed(Exception):
    """One try got no answer. `may_have_arrived` says that the server may have acted on it."""

    def __init__(self, reason: str, *, may_have_arrived: bool) -> None:
        super().__init__(reason)
        self.may_have_arrived = may_have_arrived


class HttpBackend(Proxy):
    """The `Backend` over a server. It verifies TLS, and follows no redirect."""

    polling = Polling(first_seconds=0.02, last_seconds=1.0, growth=0.05)

    def __init__(self, url: str, token: str | None) -> None:
        self.place = _checked_url(url)
        self._token = (token or "").strip()
        self._pool = urllib3.PoolManager(maxsize=_CONNECTIONS_KEPT, retries=False, timeout=_TIMEOUT)
        self._has_answered = False

    def call(self, name: str, *arguments: object) -> object:
        return self._send(name, wire.encode(arguments))

    def submit(self, jobs: list[Job], terms: BatchTerms) -> Submitted:
        """Send planned jobs. Each try has the same id, so the batch is never stored twice."""
        from strcut.backends.packing import pack

        terms = terms._replace(request_id=secrets.token_hex(_REQUEST_ID_BYTES))
        body = wire.encode([pack(jobs, terms)])
        # A server that refuses a large body hangs up, and its reason might never be read.
        self.call("admit", len(body))
        submitted = self._send("submit_packed", body)
        assert isinstance(submitted, Submitted)
        return submitted

    def doctor(self, here: bool) -> Iterator[Check]:
        """Check that the server answers, and then have it run its own checks."""
        if here:
            raise InputError(
                "--here is for the host of a worker. Unset STRCUT_URL, or leave it out."
            )
        try:
            checks = self.call("checks")
        except ServiceError as error:
            yield Check("server", False, str(error))
            return
        yield Check("server", True, self.place)
        assert isinstance(checks, list)
        yield from checks

    def upgrade(self) -> bool:
        raise InputError(
            "The database cannot be upgraded through the server. Run this on its host, with "
            "STRCUT_URL unset."
        )

    def close(self) -> None:
        self._pool.clear()

    def _send(self, operation: str, body: bytes) -> object:
        """Carry out an operation on the server, log its messages, and return its result.

        An error that it raised there is raised again here.
        """
        data = self._post_with_retries(operation, body)
        try:
            reply: wire.Reply = wire.decode(data, wire.Reply)
            _, result_type = wire.types_of(operation)
            result = None if reply.error else wire.decode(reply.result, result_type)
        except InputError as error:
            raise ServiceError(f"The server {self.place} gave a bad reply. {error}") from None
        reply.replay()
        return result

    def _post_with_retries(self, operation: str, body: bytes) -> bytes:
        """Post a request until it is answered, for as long as trying again is safe."""
        retry_seconds = _RETRY_SECONDS if self._has_answered else _FIRST_CONTACT_RETRY_SECONDS
        deadline = None
        pause = _FIRST_PAUSE_SECONDS
        may_have_arrived = False
        while True:
            try:
                return self._post(operation, body)
            except _TryFailed as failure:
                deadline = deadline or time.monotonic() + retry_seconds
                may_have_arrived |= failure.may_have_arrived
                is_safe = OPERATIONS[operation].is_repeatable or not may_have_arrived
                if not is_safe or time.monotonic() > deadline:
                    raise self._unreachable(operation, str(failure), may_have_arrived) from None
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def _post(self, operation: str, body: bytes) -> bytes:
        """Try a request once, and return the body of its reply."""
        if not _TOKEN.fullmatch(self._token):
            raise NotAllowedError(
                f"The server {self.place} needs a valid token. Set STRCUT_TOKEN to what `strcut "
                "token create` printed."
            )
        try:
            response = self._pool.request(
                "POST",
                f"{self.place}{wire.PATH}/{wire.VERSION}/{operation}",
                body=body,
                headers={"Authorization": f"Bearer {self._token}", "Content-Type": wire.MEDIA_TYPE},
                redirect=False,
            )
        except SSLError as error:
            raise self._tls_failure(error) from None
        except HTTPError as error:
            # urllib3 raises subclasses of this for a refused connection and an unknown host too.
            is_unsent = isinstance(error, ConnectTimeoutError)
            raise _TryFailed(_reason_for(error), may_have_arrived=not is_unsent) from None
        if response.headers.get("Content-Type") != wire.MEDIA_TYPE:
            raise self._refusal(response)
        self._has_answered = True
        return response.data

    def _tls_failure(self, error: SSLError) -> ServiceError | _TryFailed:
        """Return the error for a connection on which TLS failed."""
        if isinstance(error.args[0], ssl.SSLCertVerificationError):
            return ServiceError(
                f"The server {self.place} cannot be trusted: {error}. Check STRCUT_URL. For a "
                "private authority, set SSL_CERT_FILE to its certificate."
            )
        if isinstance(error.args[0], ssl.SSLEOFError):  # as when a proxy restarts
            return _TryFailed("the connection was cut", may_have_arrived=True)
        return ServiceError(
            f"The server {self.place} does not speak TLS: {error}. Check STRCUT_URL, since "
            "`strcut web` itself takes http://."
        )

    def _refusal(self, response: urllib3.BaseHTTPResponse) -> StrcutError | _TryFailed:
        """Return the error for a response that is not the reply to an operation."""
        status = response.status
        message = _message_in(response.data)
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            if status == HTTPStatus.UNAUTHORIZED or not message:
                message = f"The server {self.place} does not accept the token. Check STRCUT_TOKEN."
            return NotAllowedError(message)
        if status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
            return InputError(message or "A proxy refused the request as too large. Submit less.")
        reason = (message or f"it answered {status}").removesuffix(".")
        if status in (*_GATEWAY_STATUSES, *_BUSY_STATUSES):
            return _TryFailed(reason, may_have_arrived=status in _GATEWAY_STATUSES)
        return ServiceError(
            f"The server {self.place} cannot be used: {reason}. Check that STRCUT_URL has its "
            "exact address and prefix, and that it runs this release of strcut."
        )

    def _unreachable(self, operation: str, reason: str, may_have_arrived: bool) -> ServiceError:
        """Return the error for a request that has been given up."""
        message = f"The server {self.place} cannot be reached: {reason}."
        if may_have_arrived and OPERATIONS[operation].access is not Access.READ:
            return ServiceError(f"{message} It may have acted on the request; see `strcut status`.")
        return ServiceError(f"{message} Check STRCUT_URL, and that `strcut web` is running.")


def _checked_url(url: str) -> str:
    """Return a server's URL without a trailing slash, or raise InputError.

    The error does not show the URL, since a bad one may hold a token.
    """
    try:
        parts = urlsplit(url.strip())
        is_plain = not (_NOT_IN_A_URL.search(url) or "@" in parts.netloc) and parts.port != 0
        is_valid = is_plain and parts.scheme in ("http", "https") and bool(parts.hostname)
    except ValueError:
        is_valid = False
    if not is_valid:
        raise InputError(
            "STRCUT_URL must be like https://host:8740 or https://host/prefix, with no password "
            "and no token. Put the token in STRCUT_TOKEN."
        )
    return url.strip().rstrip("/")


def _reason_for(error: HTTPError) -> str:
    """Return the operating system's reason for a failed connection, without urllib3's wrapping."""
    cause = error.__cause__ or error.__context__ or error
    return getattr(cause, "strerror", None) or str(cause).removesuffix(".")


def _message_in(body: bytes) -> str | None:
    """Return the message of one of the server's errors, or None if the body is anything else."""
    try:
        message = json.loads(body)["error"]
    except (ValueError, KeyError, TypeError):
        return None
    return message if isinstance(message, str) else None
