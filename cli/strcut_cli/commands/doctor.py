import json

from strcut_cli import console, exits
from strcut_cli.options import Json


def doctor(as_json: Json = False) -> int:
    """Check the database, its schema, the broker and the workers, and say how to mend them.

    Examples:
      strcut doctor
    """
    from strcut.doctor import check_all
    from strcut.services.settings import Settings

    healthy = True
    for check in check_all(Settings.load()):
        healthy &= check.ok
        line = f"{'ok' if check.ok else 'FAULT':7}{check.check:10}{check.detail}"
        print(json.dumps(check._asdict()) if as_json else console.safe(line), flush=True)
    return exits.OK if healthy else exits.UNREACHABLE
