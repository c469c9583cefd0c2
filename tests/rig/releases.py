"""The code of earlier releases, taken from the repository's history."""

import compileall
import io
import subprocess
import sys
import tarfile

import pytest

from tests.rig.image import extract
from tests.rig.installation import ROOT

COMMITS = {"1.0": "09f29e2", "1.1": "40f69fa", "1.2": "d56bc98"}
# Release 1.2 brought two formats. This is the last code that stored results in the first of them.
COMMITS["format 0003"] = "627d6e9"


def code_of(release, folder):
    """Put a release's code in a folder, and return the variables under which that release runs."""
    archive = subprocess.run(["git", "archive", COMMITS[release]], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this copy has no history from which to take an earlier release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        extract(files, folder)
    # Where no bytecode is written, each of its processes would otherwise compile it all again.
    compileall.compile_dir(folder, quiet=1)
    return {"PYTHONPATH": ":".join(str(folder / part) for part in (".", "cli", "worker", "migrations"))}


class Old:
    """An installation, as an earlier release sees it."""

    def __init__(self, site, code):
        self.site, self.env = site, site.env | code

    def run(self, *arguments, code=0):
        return self.site.run(*arguments, env=self.env, code=code)

    def python(self, script):
        command = [sys.executable, "-P", "-c", f"import strcut; client = strcut.Client(); {script}"]
        done = subprocess.run(command, env=self.env, cwd=self.site.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def sql(self, query):
        return self.python(f"print(client._database.read(lambda c: c.exec_driver_sql({query!r}).all()))")
