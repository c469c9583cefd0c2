"""Making, finding and revoking the server's tokens. Only the hash of a secret is stored."""

from __future__ import annotations

import hashlib
import re
import secrets
from datetime import UTC, datetime

from sqlalchemy import ColumnElement, Connection, delete, insert, select, true

from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.model.tokens import Role, Token
from strcut.store import locking
from strcut.store.schema import now, tokens

PREFIX = "strcut_"  # lets a scanner for leaked secrets recognise a token
_SECRET_BYTES = 32
_NAME = re.compile(r"\w[\w.@+-]{0,63}")


def digest_of(secret: str) -> str:
    """Return the hash under which a secret is stored.

    A secret is too random to be guessed, so it needs no slow password hash.
    """
    return hashlib.sha256(secret.encode(errors="backslashreplace")).hexdigest()


def create(connection: Connection, name: str, role: Role) -> str:
    """Store a new token, and return its secret."""
    _require_name(name)
    locking.lock_key(connection, name)
    if _matching(connection, tokens.c.name == name):
        raise InputError(
            f"There is already a token named {quote(name)}. Use another name, or revoke that first."
        )
    secret = PREFIX + secrets.token_urlsafe(_SECRET_BYTES)
    row = {"name": name, "role": role, "digest": digest_of(secret), "created_at": now()}
    connection.execute(insert(tokens).values(row))
    return secret


def revoke(connection: Connection, name: str) -> None:
    """Delete a token. Its batches keep its name as their owner."""
    _require_name(name)
    if not connection.execute(delete(tokens).where(tokens.c.name == name)).rowcount:
        raise InputError(f"There is no token named {quote(name)}. See `strcut token list`.")


def listed(connection: Connection) -> list[Token]:
    """Return every token, in order of their names."""
    return sorted(_matching(connection, true()))


def with_digest(connection: Connection, digest: str) -> Token | None:
    """Return the token whose secret has this hash, or None."""
    return next(iter(_matching(connection, tokens.c.digest == digest)), None)


def _matching(connection: Connection, which: ColumnElement[bool]) -> list[Token]:
    query = select(*tokens.c["name", "role", "created_at"]).where(which)
    return [
        Token(name, role, datetime.fromtimestamp(created_at, UTC))
        for name, role, created_at in connection.execute(query)
    ]


def _require_name(name: str) -> None:
    """Refuse a bad name without repeating it, since it may be a secret that was pasted there."""
    if name.startswith(PREFIX) or not _NAME.fullmatch(name):
        raise InputError(
            "A token's name is up to 64 letters, digits and the signs . _ @ + -, and does not "
            f"start with {PREFIX}. Give a name such as ana or nightly-etl."
        )
