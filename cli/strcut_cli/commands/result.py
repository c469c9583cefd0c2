import strcut
from strcut_cli import exits
from strcut_cli.options import Id, OutputOptions


def result(id: Id, out: OutputOptions) -> int:
    """Print the stored results of a job or a whole batch.

    Examples:
      strcut result 7
      strcut result 7.0 --json
      strcut result 7 --per-row -o rows.parquet
    """
    destination = out.checked()
    batch = strcut.Client().batch(id)
    destination.save(batch)
    return exits.for_states(batch.status().counts)
