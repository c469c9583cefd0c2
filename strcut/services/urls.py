"""The URLs of the database and the broker: checked, and mentioned without their passwords.

A URL that parses badly may have part of its password in any field, so a refusal shows none of it.
"""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qs, parse_qsl, quote, unquote, urlsplit

from strcut.errors import InputError

_SOCKETS = ("redis+socket", "unix")
_SWITCH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_CHECKS = {"none": 0, "optional": 1, "required": 2}  # as ssl.VerifyMode
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_TIMES = (
    "socket_timeout",
    "socket_connect_timeout",
    "connect_timeout",
    "health_check_interval",
    "heartbeat",
)
_SWITCHES = ("socket_keepalive", "retry_on_timeout")
_PLAIN = ("db", "virtual_host", "username", "password", "client_name")
_BROKER_OPTIONS = (*_PLAIN, "ssl_cert_reqs", "ssl_check_hostname", *_TLS_FILES, *_TIMES, *_SWITCHES)


class BrokerAddress(NamedTuple):
    """A broker's URL, read as the Redis tools read it, and put as Celery needs it."""

    url: str
    tls: dict[str, Any] | None
    options: dict[str, Any]
    unchecked: bool  # it uses TLS, and nothing says that the server is the right one


def broker_address(url: str) -> BrokerAddress:
    _require_sound("STRCUT_BROKER_URL", url, ("redis", "rediss", *_SOCKETS), "redis://host:6379/0")
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query, keep_blank_values=True))
    if query.keys() - set(_BROKER_OPTIONS):
        raise _bad_broker(f"has an option that is not known. Use only {', '.join(_BROKER_OPTIONS)}")
    socket = parts.scheme in _SOCKETS
    number = (
        query.get("db")
        or query.get("virtual_host")
        or ("" if socket else parts.path.strip("/"))
        or "0"
    )
    if not re.fullmatch(r"[0-9]{1,9}", number):
        raise _bad_broker("does not end in a database's number. Write it like redis://host:6379/0")
    user, password = (
        quote(unquote(part) if part else query.get(name, ""), safe="")
        for name, part in (("username", parts.username), ("password", parts.password))
    )
    who, host = f"{user}:{password}@" if user or password else "", parts.netloc.rpartition("@")[2]
    if socket and (host or not parts.path.strip("/")):
        raise _bad_broker("names no socket. Write it like redis+socket:///run/redis.sock")
    where = (
        f"{quote(unquote(parts.path))}?virtual_host={int(number)}"
        if socket
        else f"{host or 'localhost'}/{int(number)}"
    )
    tls = _tls(query) if parts.scheme == "rediss" else None
    if tls is None and any(name.startswith("ssl_") for name in query):
        raise _bad_broker("has options for TLS, but does not ask for it. Begin it with rediss://")
    unchecked = tls is not None and not tls["ssl_cert_reqs"]
    return BrokerAddress(
        f"{'redis+socket' if socket else 'redis'}://{who}{where}", tls, _options(query), unchecked
    )


def database_url(url: str) -> str:
    if match := re.fullmatch(r"sqlite(?:\+pysqlite)?:///(?!:memory:)(.+)", url):
        # Background workers run in another folder.
        return f"sqlite:///{Path(match[1]).expanduser().absolute()}"
    url = re.sub(r"^postgres(ql)?(\+\w+)?://", "postgresql://", url)
    example = "postgresql://user:password@host/database or sqlite:///path/to/file.db"
    start, hosts, rest = re.fullmatch(
        r"((?:[^/]*//)?(?:[^/?#]*@)?)([^/?#]*)(.*)", url, re.S
    ).groups()  # type: ignore[union-attr]
    for host in hosts.split(","):
        _require_sound("STRCUT_DATABASE_URL", start + host + rest, ("postgresql",), example)
    return url


def describe(url: str) -> str:
    """Where a URL points, with no user, password or options."""
    scheme, hosts, path, query = re.match(
        r"(.*?)://(?:[^/?]*@)?([^/?]*)([^?]*)\??(.*)", url
    ).groups()  # type: ignore[union-attr]
    socket = parse_qs(query).get("host")
    return f"{scheme}://{hosts}{path}" + (f" at {socket[0]}" if socket else "")


def without_password(message: object, url: str) -> str:
    """The first line of a driver's message, safe to show."""
    text = str(message).strip().partition("\n")[0]
    written = re.findall(r"^[^/]*//[^:/@]*:([^/@]+)@", url) + re.findall(
        r"[?&]password=([^&]+)", url
    )
    for secret in written:
        text = text.replace(secret, "***").replace(unquote(secret), "***")
    return text.rstrip(".")


def _tls(query: dict[str, str]) -> dict[str, Any]:
    asked = (
        query.get("ssl_cert_reqs", "required" if "ssl_ca_certs" in query else "none")
        .lower()
        .removeprefix("cert_")
    )
    if asked not in _CHECKS:
        raise _bad_broker(
            "has a value for ssl_cert_reqs that is not known. Write ssl_cert_reqs=required"
        )
    for name in _TLS_FILES:
        if name in query and not (os.access(query[name], os.R_OK) and Path(query[name]).is_file()):
            raise _bad_broker(f"names a file for {name} that cannot be read. Check its path")
    hostname = bool(_CHECKS[asked]) and _switch(
        "ssl_check_hostname", query.get("ssl_check_hostname", "true")
    )
    files = {name: query[name] for name in _TLS_FILES if name in query}
    return {"ssl_cert_reqs": _CHECKS[asked], "ssl_check_hostname": hostname, **files}


def _options(query: dict[str, str]) -> dict[str, Any]:
    options: dict[str, Any] = {
        name: _switch(name, query[name]) for name in _SWITCHES if name in query
    }
    for name in query.keys() & set(_TIMES):
        if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]*)?", query[name]):
            raise _bad_broker(
                f"has a value for {name} that is not a number of seconds. Write it like {name}=5"
            )
        # A worker waits a second at a time for messages, so a shorter timeout would cut it off.
        options[
            name.replace("connect_timeout", "socket_connect_timeout") if name[0] == "c" else name
        ] = max(2, float(query[name]))
    options.pop("heartbeat", None)  # Redis has none
    return options | {name: query[name] for name in ("client_name",) if name in query}


def _switch(name: str, text: str) -> bool:
    if text.lower() not in _SWITCH:
        raise _bad_broker(f"has a value for {name} that is not known. Write true or false")
    return _SWITCH[text.lower()]


def _bad_broker(problem: str) -> InputError:
    return InputError(f"STRCUT_BROKER_URL {problem}.")


def _require_sound(variable: str, url: str, schemes: tuple[str, ...], example: str) -> None:
    try:
        parts = urlsplit(url)
        _ = parts.port
        sound = (
            parts.scheme in schemes
            and url.count("@") == parts.netloc.count("@") <= 1
            and "#" not in url
        )
    except ValueError:
        sound = False
    if not sound:
        raise InputError(
            f"{variable} is not a URL that strcut can use. Write it like {example}, "
            "and percent-encode any @, /, ? or # in the password."
        )
