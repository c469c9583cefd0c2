"""Settings from the environment."""

from __future__ import annotations

import logging
import math
import os
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from pathlib import Path

from strcut.errors import InputError, WrongType
from strcut.services import urls

UNCHECKED_TLS = (
    "The broker's certificate is not checked. Add ?ssl_cert_reqs=required to STRCUT_BROKER_URL, "
    "and &ssl_ca_certs=FILE for a private authority."
)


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
        home: str | os.PathLike[str] | None = None,
        database_url: str | None = None,
        broker_url: str | None = None,
    ) -> Settings:
        """Arguments win over the environment."""
        database_url = database_url or os.environ.get("STRCUT_DATABASE_URL") or None
        broker_url = broker_url or os.environ.get("STRCUT_BROKER_URL") or None
        if broker_url:
            urls.broker_address(broker_url)
        return Settings(
            Path(home or os.environ.get("STRCUT_HOME") or _default_home()).expanduser().absolute(),
            database_url and urls.database_url(database_url),
            broker_url,
            _number("STRCUT_LEASE_SECONDS", 20),
            _number("STRCUT_IDLE_SECONDS", 300),
            math.ceil(_number("STRCUT_CONCURRENCY", _cores())),
        )

    def warn_if_unchecked(self) -> None:
        if self.broker_url and urls.broker_address(self.broker_url).unchecked:
            logging.getLogger("strcut").warning("%s", UNCHECKED_TLS)


def require_time_limit(seconds: float | None) -> None:
    if isinstance(seconds, bool) or not isinstance(seconds, Real | Decimal | None):
        raise WrongType(
            f"time_limit (--time-limit) takes a number of seconds, not {type(seconds).__name__}."
        )
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--time-limit must be a positive number of seconds, not {seconds}.")


def _number(variable: str, default: float) -> float:
    text = os.environ.get(variable)
    try:
        number = float(text or default)
    except ValueError:
        number = math.nan
    if not 0 < number < 1e9:
        raise InputError(
            f'{variable} is "{text}". Set it to a positive number, or unset it for {default:g}.'
        )
    return number


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _default_home() -> str:
    import platformdirs

    return platformdirs.user_data_dir("strcut")
