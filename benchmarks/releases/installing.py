"""Installs earlier releases from the repository's history, beside the working tree."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from tests.rig.installation import ROOT
from tests.rig.releases import COMMITS

COMPARED = ("1.1", "1.2")
LAST = COMPARED[-1]
# They are kept between runs, with the kernels that they have compiled.
_FOLDER = Path(sys.prefix) / "releases"


class Release(NamedTuple):
    name: str
    folder: Path

    def environment(self, base=os.environ):
        """Return an environment in which Python and the `strcut` command import this release."""
        return {**base, "PYTHONPATH": os.pathsep.join(map(str, (self.folder, ROOT))), "PYTHONUTF8": "1"}


WORKING_TREE = Release("now", ROOT)


def earlier_releases():
    return [_installed(name) for name in COMPARED]


def _installed(name):
    """Install a release without its dependencies, so that every side runs on the same libraries."""
    folder = _FOLDER / name
    if not folder.exists():
        unfinished = _FOLDER / f"{name}.part"
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        source = f"git+{ROOT.as_uri()}@{COMMITS[name]}"
        subprocess.run([*pip, "--no-deps", "--compile", "--upgrade", "--target", unfinished, source], check=True)
        unfinished.rename(folder)
    return Release(name, folder)
