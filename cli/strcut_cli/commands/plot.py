from pathlib import Path
from typing import Annotated

import strcut
from strcut.base import extras
from strcut.display import progress
from strcut_cli import console, exits
from strcut_cli.options import Id, option


def plot(
    id: Id,
    output: Annotated[
        Path, option("Write the picture to this .png or .svg file.", "FILE", "--output", "-o")
    ],
) -> int:
    """Draw a job's cut or map, a sweep's optimum against its target, or a summary of a batch.

    Examples:
      strcut plot 7.0 -o cut.png
      strcut plot 7 -o sweep.svg
    """
    from strcut.writing.files import replacing, require_writable

    kind = output.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg"):
        raise strcut.InputError(f"{output} is not a picture's name. End it in .png or .svg.")
    require_writable(output)
    extras.require("plot")
    results = strcut.Client().batch(id).results()
    try:
        with progress.shown("Drawing"), replacing(output) as file:
            results.plot().savefig(file, format=kind)
    except strcut.InfeasibleError as nothing:
        console.error(str(nothing))
        return exits.for_states({result.state for result in results})
    console.note(f"Wrote {output}.")
    return exits.OK
