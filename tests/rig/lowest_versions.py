"""Prints the lowest version that pyproject.toml allows of each dependency, where constraints.txt pins a later one."""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[2]
# They are tried on the oldest Python that strcut allows. Some have no wheels for later ones.
ARE_TRIED = sys.version_info[:2] == (3, 11)


def pinned():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    found = {}
    for pin in (Requirement(line) for line in lines if not line.startswith("#")):
        if pin.marker is None or pin.marker.evaluate():
            (exactly,) = pin.specifier
            found[canonicalize_name(pin.name)] = Version(exactly.version)
    return found


def lowest():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for extra, lines in project["optional-dependencies"].items() if extra != "dev" for line in lines]
    found = {}
    for requirement in map(Requirement, project["dependencies"] + extras):
        (version,) = (Version(part.version) for part in requirement.specifier if part.operator == ">=")
        found[canonicalize_name(requirement.name)] = version
    found["psycopg-binary"] = found["psycopg"]
    return found


if __name__ == "__main__" and ARE_TRIED:
    usual = pinned()
    for name, version in lowest().items():
        if version != usual[name]:
            print(f"{name}=={version}")
