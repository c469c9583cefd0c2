import json

import strcut
from strcut.display import progress, terminal
from strcut.display.words import counted
from strcut_cli import exits
from strcut_cli.options import Id, Json


def verify(id: Id, as_json: Json = False) -> int:
    """Re-check stored results against their stored inputs: valid, and optimal or within their bounds.

    Examples:
      strcut verify 7
    """
    batch, faults = strcut.Client().batch(id), {}
    checked = unproved = 0
    with progress.shown("Verifying") as bar:
        for done, result in enumerate(batch.iter_results()):
            bar.update(done / batch.size)
            checked += result.state in ("done", "infeasible")
            unproved += result.optimal is False
            if fault := result.verify():
                faults[result.job] = fault
    if as_json:
        print(
            json.dumps(
                {
                    "id": batch.id,
                    "checked": checked,
                    "skipped": batch.size - checked,
                    "faults": faults,
                }
            )
        )
    else:
        for job, fault in faults.items():
            print(terminal.safe(f"Job {job}: {fault}."))
        sound = (
            f"all valid, with true bounds; {unproved:,} not proved optimal"
            if unproved
            else "all valid and optimal"
        )
        verdict = counted(len(faults), "fault") if faults else sound if checked else "no faults"
        skipped = f" {batch.size - checked:,} failed or cancelled had no result." * (
            checked < batch.size
        )
        print(f"Checked {counted(checked, 'result')}: {verdict}.{skipped}")
    return exits.FAILED if faults else exits.OK
