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
    """Check the broker, the workers and the database, and suggest fixes.

    Examples:
      strcut doctor
    """
    code = exits.OK
    for check in strcut.Client().doctor(here=here):
        if not check.ok:
            code = exits.UNREACHABLE
        if as_json:
            line = json.dumps(check._asdict())
        else:
            verdict = "ok" if check.ok else "FAULT"
            line = terminal.safe(f"{verdict:7}{check.check:10}{check.detail}")
        print(line, flush=True)  # a later check may take many seconds
    return code
