"""The queue as the server offers it: to each caller within a role, and to uploads within limits."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

from strcut.backends import wire
from strcut.backends.contract import OPERATIONS, Access, Backend
from strcut.backends.sql import SqlBackend
from strcut.backends.wire import Message
from strcut.client.batch import Batch, batch_of
from strcut.client.client import Client, client_over
from strcut.errors import InputError, KeyInUse, TooLarge
from strcut.fits import links
from strcut.server import json_options
from strcut.server.browsing import Browser
from strcut.server.callers import Caller
from strcut.server.capturing import reply_from
from strcut.server.guarded import GuardedBackend
from strcut.server.previews import Preview
from strcut.server.uploads import ReadingLimits, Upload
from strcut.server.webhook import Webhook
from strcut.services.settings import Settings
from strcut.store import tokens
from strcut.store.tokens import digest_of

# The web program imports no other part of the library, so some names are only passed on.
__all__ = [
    "MAX_REQUEST_BYTES",
    "PRIVATE_MEDIA_TYPE",
    "PRIVATE_PATH",
    "TOKEN_PREFIX",
    "Access",
    "KeyInUse",
    "Message",
    "Service",
    "TooLarge",
    "access_for",
    "digest_of",
]

TOKEN_PREFIX = tokens.PREFIX
PRIVATE_PATH = wire.PATH
PRIVATE_MEDIA_TYPE = wire.MEDIA_TYPE
# The limit on a request that is not a submission. The largest is a page of ids or digests.
MAX_REQUEST_BYTES = 2**22


class Service:
    """The server's access to the queue. Its settings come from the environment."""

    def __init__(self, *, read_only: bool, max_upload: int) -> None:
        settings = Settings.load()
        self.read_only = read_only
        self.max_upload = max_upload
        self._limits = ReadingLimits.load()
        # Pages use the passive backend, so that looking at one makes no database and starts no
        # worker. Remote commands and uploads use the active one, as a local command would.
        self._passive = SqlBackend(settings, passive=True)
        self._active = self._passive if read_only else SqlBackend(settings, passive=False)
        self.browser = Browser(self._passive)
        self.webhook = Webhook.from_environment(self._passive)
        # Open no file that a stored spectrum links to, since whoever submitted it chose its path.
        links.confine_to(None)

    def caller_with(self, digest: str) -> Caller | None:
        """Return the holder of the token that has this digest, or None if there is none now."""
        if self._passive.is_empty():
            return None
        token = self._passive.database.read(tokens.with_digest, digest)
        return None if token is None else Caller(token.name, token.role)

    def check_database(self) -> None:
        """Raise ServiceError unless the database can be read."""
        self._passive.workers()

    def client_for(self, caller: Caller) -> Client:
        """Return a passive client that does only what the caller may."""
        return client_over(cast(Backend, self._guarded(self._passive, caller)))

    def require(self, caller: Caller, access: Access) -> None:
        """Raise NotAllowedError unless the caller may do this kind of operation here."""
        self._guarded(self._passive, caller).require(access)

    def allows(self, caller: Caller, access: Access, owner: str | None) -> bool:
        """Return whether the caller may do this kind of operation to a batch of this owner."""
        return caller.may(access, owner) and (access is Access.READ or not self.read_only)

    def too_large(self) -> TooLarge:
        """Return the error for a submission that is past --max-upload."""
        return TooLarge(
            f"This is more than the {self.max_upload:,} bytes that the server takes at once. "
            "Submit less, or raise `strcut web --max-upload`."
        )

    def call(self, caller: Caller, operation: str, body: bytes) -> bytes:
        """Carry out an operation for the HTTP backend, and return the reply, with any error."""

        def carry_out() -> object:
            argument_types, _ = wire.types_of(operation)
            arguments = wire.decode(body, argument_types)
            if operation == "admit" and arguments[0] > self.max_upload:
                raise self.too_large()
            if operation != "submit_packed":  # `unpacking` validates a packed batch
                wire.require_storable(arguments)
            return self._guarded(self._active, caller).call(operation, *arguments)

        return reply_from(carry_out)

    def submit(self, caller: Caller, upload: Upload) -> Batch:
        """Read an upload in a child process, log its notes, and store its jobs as the caller's."""
        backend = cast(Backend, self._guarded(self._active, caller))
        return batch_of(backend, backend.submit_packed(upload.read(self._limits)))

    def preview(self, upload: Upload) -> Preview:
        """Read an upload in a child process, log its notes, and return its first rows."""
        return upload.preview(self._limits)

    def rerun(
        self, caller: Caller, id: str, options: Mapping[str, object], key: str | None
    ) -> Batch:
        """Submit the stored inputs of a batch or a job again, with the options of a JSON body."""
        keywords = json_options.for_rerun(options, key)
        return self.client_for(caller).batch(id).rerun(**keywords)

    def _guarded(self, backend: SqlBackend, caller: Caller) -> GuardedBackend:
        return GuardedBackend(backend, caller, read_only=self.read_only)


def access_for(version: str, operation: str) -> Access:
    """Return what a request of the private protocol needs, or raise InputError if it is unknown."""
    if version != str(wire.VERSION) or operation not in OPERATIONS:
        raise InputError("The client is of another release of strcut than the server.")
    return OPERATIONS[operation].access
