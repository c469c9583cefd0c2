"""Posts a notice for each batch that finishes, signed as Standard Webhooks specifies.

A notice stays in the database's outbox until the receiver answers 2xx, so it is sent at least once.
"""

from __future__ import annotations

import base64
import hmac
import os
import threading
import time
from contextlib import suppress
from typing import NoReturn
from urllib.parse import unquote_to_bytes

import urllib3
from urllib3.exceptions import HTTPError

from strcut.backends.sql import SqlBackend
from strcut.display.words import log
from strcut.errors import InputError, ServiceError
from strcut.store import notices

_POLL_SECONDS = 0.5
_TIMEOUT_SECONDS = 10
# Other servers leave a claimed notice alone for this long. If its sender is killed, it is due again
# after that.
_LEASE_SECONDS = 15
_FIRST_PAUSE_SECONDS = 1
_MAX_DOUBLINGS = 10  # so that the longest pause is about 17 minutes
_SECRET_PREFIX = "whsec_"


class Webhook:
    """The sender of notices. `failures` counts the tries that have failed since it started."""

    def __init__(self, backend: SqlBackend, url: str, key: bytes) -> None:
        self.failures = 0
        self._backend = backend
        self._url = url
        self._key = key
        self._started_at = time.monotonic()
        self._is_enabled = False
        self._pool = urllib3.PoolManager(
            retries=False, timeout=urllib3.Timeout(total=_TIMEOUT_SECONDS)
        )

    @staticmethod
    def from_environment(backend: SqlBackend) -> Webhook | None:
        """Return the webhook that the environment sets, or None.

        Its errors show neither the URL nor the secret.
        """
        url = os.environ.get("STRCUT_WEBHOOK_URL")
        secret = os.environ.get("STRCUT_WEBHOOK_SECRET")
        if not url and not secret:
            return None
        if not url or not secret:
            raise InputError("STRCUT_WEBHOOK_URL and STRCUT_WEBHOOK_SECRET go together. Set both.")
        return Webhook(backend, _checked_url(url), _key_in(secret))

    def start(self) -> None:
        """Send notices from a thread, for as long as the process lives."""
        threading.Thread(target=self._run, name="webhook", daemon=True).start()

    def pending(self) -> int:
        """Return the number of notices that the receiver has yet to take."""
        return 0 if self._backend.is_empty() else self._backend.database.read(notices.count)

    def _run(self) -> NoReturn:
        while True:
            try:
                if self._step():
                    continue
            except ServiceError:
                pass  # the notices wait in the database, and the health check says that it is down
            except Exception as error:
                # No error may end the thread. Its text is not logged, since that could show the
                # URL, which may hold a password.
                self.failures += 1
                log.warning("The webhook failed (%s), and will go on.", type(error).__name__)
                time.sleep(_LEASE_SECONDS)
            time.sleep(_POLL_SECONDS)

    def _step(self) -> bool:
        """Add notices for finished batches, try to send one, and return whether one was tried."""
        if self._backend.is_empty():
            return False
        database = self._backend.database
        if not self._is_enabled:
            database.write(notices.enable, time.monotonic() - self._started_at)
            self._is_enabled = True
        for batch in database.read(notices.unannounced):
            database.write(notices.add_if_finished, batch)

        # Reading first spares SQLite's one writer when there is nothing to do.
        if not database.read(notices.any_due):
            return False
        notice = database.write(notices.claim_due, _LEASE_SECONDS)
        if notice is None:
            return False
        reason = self._post(notice)
        if reason is None:
            database.write(notices.remove, notice.id)
            return True
        self.failures += 1
        pause = _FIRST_PAUSE_SECONDS * 2 ** min(notice.tries - 1, _MAX_DOUBLINGS)
        database.write(notices.put_off, notice.id, pause)
        log.warning("The webhook %s. %s will be sent again in %s s.", reason, notice.id, pause)
        return True

    def _post(self, notice: notices.Notice) -> str | None:
        """Send a notice, and return None if it was taken, or else what went wrong."""
        timestamp = str(int(time.time()))
        signed = f"{notice.id}.{timestamp}.{notice.body}".encode()
        signature = base64.b64encode(hmac.digest(self._key, signed, "sha256")).decode()
        headers = {
            "Content-Type": "application/json",
            "webhook-id": notice.id,
            "webhook-timestamp": timestamp,
            "webhook-signature": f"v1,{signature}",
        }
        if credentials := urllib3.util.parse_url(self._url).auth:
            encoded = base64.b64encode(unquote_to_bytes(credentials)).decode()
            headers["Authorization"] = f"Basic {encoded}"
        try:
            response = self._pool.request(
                "POST",
                self._url,
                body=notice.body.encode(),
                headers=headers,
                redirect=False,
                preload_content=False,  # only the status counts, and the body may never end
            )
        except HTTPError as error:
            return f"cannot be reached ({type(error).__name__})"
        response.close()
        return None if 200 <= response.status < 300 else f"answered {response.status}"


def _checked_url(url: str) -> str:
    """Return the receiver's URL, or raise InputError."""
    with suppress(HTTPError):
        parts = urllib3.util.parse_url(url.strip())
        if parts.scheme in ("http", "https") and parts.host:
            return url.strip()
    raise InputError("STRCUT_WEBHOOK_URL is not an address. Write it like https://host/path.")


def _key_in(secret: str) -> bytes:
    """Return the signing key that a secret holds in base64, or raise InputError."""
    encoded = secret.strip().removeprefix(_SECRET_PREFIX).rstrip("=")
    padding = "=" * (-len(encoded) % 4)
    with suppress(ValueError):
        if key := base64.b64decode(encoded + padding, validate=True):
            return key
    raise InputError(
        "STRCUT_WEBHOOK_SECRET must be in base64, as Standard Webhooks has it. Make one with "
        "`echo whsec_$(openssl rand -base64 32)`."
    )
