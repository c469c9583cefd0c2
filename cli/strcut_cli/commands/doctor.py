import json
from typing import Annotated

import strcut
from strcut.display import terminal
from strcut_cli import exits
from strcut_cli.options import Json, option


def doctor(
    here: Annotated[
        bool,
        option("Count only the workers of this host, as a health check should.", None, "--here"),
    ] = False,
    as_json: Json = False,
) -> int:
    """Prove the path from the broker through each worker to the database, and say how to mend it.

    Examples:
      strcut doctor
    """
    healthy = True
    for check in strcut.Client().doctor(here=here):
        healthy &= check.ok
        line = f"{'ok' if check.ok else 'FAULT':7}{check.check:10}{check.detail}"
        print(
            json.dumps({"check": check.check, "ok": check.ok, "detail": check.detail})
            if as_json
            else terminal.safe(line),
            flush=True,
        )
    return exits.OK if healthy else exits.UNREACHABLE
