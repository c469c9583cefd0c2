"""Settings from the environment, and how to mention a URL without its password."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

from strcut.errors import InputError

_BROKER_SCHEMES = ("redis", "rediss", "redis+socket")


@dataclass(frozen=True)
class Settings:
    """A URL of None means the embedded database or broker."""

    home: Path
    database_url: str | None = field(repr=False)
    broker_url: str | None = field(repr=False)
    lease_seconds: float
    idle_seconds: float
    concurrency: int

    @staticmethod
    def load(
        home: str | os.PathLike[str] | None = None, database_url: str | None = None, broker_url: str | None = None
    ) -> Settings:
        """Arguments win over the environment."""
        database_url = database_url or os.environ.get("STRCUT_DATABASE_URL") or None
        broker_url = broker_url or os.environ.get("STRCUT_BROKER_URL") or None
        return Settings(
            Path(home or os.environ.get("STRCUT_HOME") or _default_home()).expanduser().absolute(),
            database_url and _database_url(database_url),
            broker_url and _checked("STRCUT_BROKER_URL", broker_url, _BROKER_SCHEMES, "redis://host:6379/0"),
            _number("STRCUT_LEASE_SECONDS", 20),
            _number("STRCUT_IDLE_SECONDS", 300),
            math.ceil(_number("STRCUT_CONCURRENCY", _cores())),
        )


def require_time_limit(seconds: float | None) -> None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--time-limit must be a positive number of seconds, not {seconds}.")


def describe(url: str) -> str:
    """Where a URL points, with no user, password or options."""
    parts = urlsplit(url)
    socket = parse_qs(parts.query).get("host")
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}" + (f" at {socket[0]}" if socket else "")


def without_password(message: object, url: str) -> str:
    """The first line of a driver's message, safe to show."""
    parts = urlsplit(url)
    text = str(message).strip().partition("\n")[0]
    for secret in filter(None, [parts.password, *parse_qs(parts.query).get("password", [])]):
        text = text.replace(secret, "***").replace(unquote(secret), "***")
    return text.rstrip(".")


def _database_url(url: str) -> str:
    if match := re.fullmatch(r"sqlite(?:\+pysqlite)?:///(?!:memory:)(.+)", url):
        # Background workers run in another folder.
        return f"sqlite:///{Path(match[1]).expanduser().absolute()}"
    url = re.sub(r"^postgres(ql)?(\+\w+)?://", "postgresql://", url)
    example = "postgresql://user:password@host/database or sqlite:///path/to/file.db"
    return _checked("STRCUT_DATABASE_URL", url, ("postgresql",), example)


def _checked(variable: str, url: str, schemes: tuple[str, ...], example: str) -> str:
    """A URL that parses badly may have part of its password in any field, so none of it is shown."""
    try:
        parts = urlsplit(url)
        _ = parts.port
        sound = parts.scheme in schemes and url.count("@") == parts.netloc.count("@") <= 1
    except ValueError:
        sound = False
    if not sound:
        raise InputError(
            f"{variable} is not a URL that strcut can use. Write it like {example}, "
            "and percent-encode any @, /, ? or # in the password."
        )
    return url


def _number(variable: str, default: float) -> float:
    text = os.environ.get(variable)
    try:
        number = float(text or default)
    except ValueError:
        number = math.nan
    if not 0 < number < 1e9:
        raise InputError(f'{variable} is "{text}". Set it to a positive number, or unset it for {default:g}.')
    return number


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _default_home() -> str:
    import platformdirs

    return platformdirs.user_data_dir("strcut")
