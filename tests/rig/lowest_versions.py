"""Prints the lowest version that pyproject.toml allows of each dependency, where constraints.txt pins a later one."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[2]


def pinned():
    lines = (line.partition("==") for line in (ROOT / "constraints.txt").read_text().splitlines())
    return {canonicalize_name(name): Version(version) for name, _, version in lines if version}


def lowest():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for extra, lines in project["optional-dependencies"].items() if extra != "dev" for line in lines]
    found = {}
    for requirement in map(Requirement, project["dependencies"] + extras):
        (version,) = (Version(part.version) for part in requirement.specifier if part.operator == ">=")
        found[canonicalize_name(requirement.name)] = version
    found["psycopg-binary"] = found["psycopg"]
    return found


if __name__ == "__main__":
    usual = pinned()
    for name, version in lowest().items():
        if version != usual[name]:
            print(f"{name}=={version}")
