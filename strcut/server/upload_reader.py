"""The child process that reads one upload, in the folder of its files; see `uploads`.

It sets its own limits, and only then imports the readers.
"""

from __future__ import annotations

import math
import os
import resource
import sys
from pathlib import Path

_MAX_FILE_BYTES = 2**31  # for each file written: the reply, or what a reader unpacks
_NICENESS = 10  # so that pages stay quick meanwhile
_THREADS = 2


def main() -> None:
    """Apply the limits on the command line, read the upload, and write the reply."""
    _limit_self(seconds=float(sys.argv[1]), memory_bytes=int(sys.argv[2]))

    from strcut.backends import wire
    from strcut.fits import links
    from strcut.server import previewing, upload_requests
    from strcut.server.capturing import reply_from
    from strcut.server.uploads import DESCRIPTION, REPLY, Description

    links.confine_to(Path.cwd())
    description = wire.decode(DESCRIPTION.read_bytes(), Description)
    read = previewing.preview if description.is_preview else upload_requests.read
    REPLY.write_bytes(reply_from(lambda: read(description)))


def _limit_self(seconds: float, memory_bytes: int) -> None:
    """Limit this process. The limit on processor time ends it even if the server is killed."""
    from strcut.base import address_space

    os.environ["POLARS_MAX_THREADS"] = str(_THREADS)
    for kind, wanted in (
        (resource.RLIMIT_AS, memory_bytes),
        # Processor time is the sum over all threads.
        (resource.RLIMIT_CPU, math.ceil(seconds * _THREADS) + 1),
        (resource.RLIMIT_FSIZE, _MAX_FILE_BYTES),
        (resource.RLIMIT_CORE, 0),
    ):
        _, hard_limit = resource.getrlimit(kind)
        limit = wanted if hard_limit == resource.RLIM_INFINITY else min(wanted, hard_limit)
        resource.setrlimit(kind, (limit, limit))
    os.nice(_NICENESS)
    address_space.spare_if_limited()


if __name__ == "__main__":
    main()
