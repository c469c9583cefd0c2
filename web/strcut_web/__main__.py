"""Serves the dashboard. `strcut web` has checked the arguments, and runs this in its own place."""

import argparse
import ipaddress
import os
import secrets
import socket
import sys
from contextlib import suppress
from urllib.parse import quote

import uvicorn

import strcut
from strcut.server.service import Service
from strcut_web.app import make_app
from strcut_web.site import Site

_BAD_USAGE = 2
_TOKEN_BYTES = 24
_SECONDS_TO_STOP = 3  # which a download that is under way may take


def main() -> None:
    """Serve the dashboard on the host and port that the command line gives."""
    arguments = _arguments()
    try:
        listener = _listening_on(arguments.host, arguments.port)
        service = Service(read_only=arguments.read_only, max_upload=arguments.max_upload)
    except strcut.StrcutError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_BAD_USAGE)

    token = os.environ.get("STRCUT_WEB_TOKEN") or secrets.token_urlsafe(_TOKEN_BYTES)
    site = Site(service=service, token=token, prefix=arguments.prefix)
    if service.webhook:
        service.webhook.start()
    print(f"{_address_of(listener)}{site.prefix}/?token={quote(token, safe='')}", flush=True)
    if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        print(
            "Warning: other hosts can reach this over plain HTTP. Put TLS in front of it.",
            file=sys.stderr,
        )

    # There is no log of requests, since the address of one holds the token.
    config = uvicorn.Config(
        make_app(site),
        access_log=False,
        log_level="warning",
        server_header=False,
        lifespan="on",
        ws="none",
        timeout_graceful_shutdown=_SECONDS_TO_STOP,
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="strcut web")
    parser.add_argument("--host", required=True)
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--prefix", default="")
    parser.add_argument("--read-only", action="store_true")
    parser.add_argument("--max-upload", type=int, required=True)
    return parser.parse_args()


def _listening_on(host: str, port: int) -> socket.socket:
    """Return a socket that listens at this address, or raise InputError."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        raise strcut.InputError(
            f"Cannot listen on {host}, port {port}: {error}. Check --host, or give --port another "
            "number, or 0 for any that is free."
        ) from None
    # Without it, each answer after a connection's first would wait for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address_of(listener: socket.socket) -> str:
    """Return the URL at which this machine can reach a listening socket."""
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


if __name__ == "__main__":
    main()
