"""The URLs of the database and the broker: checked, and mentioned without their passwords.

A URL that parses badly may have part of its password in any field, so a refusal shows none of it.
"""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import SplitResult, parse_qs, parse_qsl, quote, unquote, urlsplit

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


_OTHER_NAMES = {"connect_timeout": "socket_connect_timeout"}
# A worker waits a second at a time for messages, so a shorter timeout would cut it off.
_LEAST_TIMEOUT_SECONDS = 2

_AROUND_HOSTS = re.compile(r"((?:[^/]*//)?(?:[^/?#]*@)?)([^/?#]*)(.*)", re.DOTALL)
_WITHOUT_LOGIN = re.compile(r"(.*?)://(?:[^/?]*@)?([^/?]*)([^?]*)\??(.*)")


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
    for_celery = _for_celery(parts, query)

    tls = _tls(query) if parts.scheme == "rediss" else None
    if tls is None and any(name.startswith("ssl_") for name in query):
        raise _bad_broker("has options for TLS, but does not ask for it. Begin it with rediss://")
    unchecked = tls is not None and tls["ssl_cert_reqs"] == _CHECKS["none"]
    return BrokerAddress(for_celery, tls, _options(query), unchecked)


def _for_celery(parts: SplitResult, query: dict[str, str]) -> str:
    """Only the place, the login and the database. Celery is given the options apart."""
    is_socket = parts.scheme in _SOCKETS
    number = _database_number(query, in_path="" if is_socket else parts.path.strip("/"))
    login = _login(parts, query)
    host = parts.netloc.rpartition("@")[2]
    if not is_socket:
        return f"redis://{login}{host or 'localhost'}/{number}"
    if host or not parts.path.strip("/"):
        raise _bad_broker("names no socket. Write it like redis+socket:///run/redis.sock")
    return f"redis+socket://{login}{quote(unquote(parts.path))}?virtual_host={number}"


def _database_number(query: dict[str, str], in_path: str) -> int:
    number = query.get("db") or query.get("virtual_host") or in_path or "0"
    if not re.fullmatch(r"[0-9]{1,9}", number):
        raise _bad_broker("does not end in a database's number. Write it like redis://host:6379/0")
    return int(number)


def _login(parts: SplitResult, query: dict[str, str]) -> str:
    user = unquote(parts.username) if parts.username else query.get("username", "")
    password = unquote(parts.password) if parts.password else query.get("password", "")
    if not (user or password):
        return ""
    return f"{quote(user, safe='')}:{quote(password, safe='')}@"


def database_url(url: str) -> str:
    """Checked, and in the one spelling that the rest of strcut expects."""
    if match := re.fullmatch(r"sqlite(?:\+pysqlite)?:///(?!:memory:)(.+)", url):
        # Background workers run in another folder.
        return f"sqlite:///{Path(match[1]).expanduser().absolute()}"
    url = re.sub(r"^postgres(ql)?(\+\w+)?://", "postgresql://", url)
    example = "postgresql://user:password@host/database or sqlite:///path/to/file.db"
    # PostgreSQL allows several hosts, which Python's parser does not, so each is checked alone.
    start, hosts, rest = _groups(_AROUND_HOSTS, url)
    for host in hosts.split(","):
        _require_sound("STRCUT_DATABASE_URL", start + host + rest, ("postgresql",), example)
    return url


def describe(url: str) -> str:
    """Where a URL points, with no user, password or options."""
    scheme, hosts, path, query = _groups(_WITHOUT_LOGIN, url)
    place = f"{scheme}://{hosts}{path}"
    sockets = parse_qs(query).get("host")
    return f"{place} at {sockets[0]}" if sockets else place


def _groups(pattern: re.Pattern[str], url: str) -> tuple[str, ...]:
    match = pattern.match(url)
    assert match
    return match.groups()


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
    # Naming an authority would mean nothing if the certificate were not checked against it.
    usual = "required" if "ssl_ca_certs" in query else "none"
    asked = query.get("ssl_cert_reqs", usual).lower().removeprefix("cert_")
    if asked not in _CHECKS:
        raise _bad_broker(
            "has a value for ssl_cert_reqs that is not known. Write ssl_cert_reqs=required"
        )
    files = {name: query[name] for name in _TLS_FILES if name in query}
    for name, path in files.items():
        if not (os.access(path, os.R_OK) and Path(path).is_file()):
            raise _bad_broker(f"names a file for {name} that cannot be read. Check its path")
    checks_hostname = asked != "none" and _switch(
        "ssl_check_hostname", query.get("ssl_check_hostname", "true")
    )
    return {"ssl_cert_reqs": _CHECKS[asked], "ssl_check_hostname": checks_hostname, **files}


def _options(query: dict[str, str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, text in query.items():
        if name in _SWITCHES:
            options[name] = _switch(name, text)
        elif name in _TIMES:
            options[_OTHER_NAMES.get(name, name)] = _seconds(name, text)
        elif name == "client_name":
            options[name] = text
    options.pop("heartbeat", None)  # Redis has none
    return options


def _seconds(name: str, text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]*)?", text):
        raise _bad_broker(
            f"has a value for {name} that is not a number of seconds. Write it like {name}=5"
        )
    return max(_LEAST_TIMEOUT_SECONDS, float(text))


def _switch(name: str, text: str) -> bool:
    if text.lower() not in _SWITCH:
        raise _bad_broker(f"has a value for {name} that is not known. Write true or false")
    return _SWITCH[text.lower()]


def _bad_broker(problem: str) -> InputError:
    return InputError(f"STRCUT_BROKER_URL {problem}.")


def _require_sound(variable: str, url: str, schemes: tuple[str, ...], example: str) -> None:
    if not _is_sound(url, schemes):
        raise InputError(
            f"{variable} is not a URL that strcut can use. Write it like {example}, "
            "and percent-encode any @, /, ? or # in the password."
        )


def _is_sound(url: str, schemes: tuple[str, ...]) -> bool:
    try:
        parts = urlsplit(url)
        _ = parts.port  # which raises if it is no number
    except ValueError:
        return False
    # A stray @ or # is the sign of a password that has spilt into another field.
    has_one_login_at_most = url.count("@") == parts.netloc.count("@") <= 1
    return parts.scheme in schemes and has_one_login_at_most and "#" not in url
