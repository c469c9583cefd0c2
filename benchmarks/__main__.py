"""Runs the named suites, or all but the soak. Exits 1 if an answer is wrong, or something got slower."""

import argparse
import compileall
import sys

from benchmarks import (
    any_order,
    batches,
    checkpoints,
    cluster,
    commands,
    costs,
    dashboard,
    fairness,
    feeding,
    files,
    graphs,
    growth,
    limits,
    nights,
    report,
    rivals,
    service,
    soak,
    solver,
)
from benchmarks.releases import suites as against
from tests.rig.installation import ROOT

IN_ORDER = [
    nights.night,
    against.releases,
    against.released_commands,
    solver.speed,
    solver.shapes,
    solver.memory,
    rivals.rivals,
    commands.commands,
    limits.limits,
    growth.limit_shapes,
    costs.costs,
    limits.checking,
    files.tables,
    files.messy,
    files.reports,
    files.false_alarms,
    files.spectra,
    graphs.graphs,
    graphs.large_graphs,
    graphs.cold_map,
    graphs.searches,
    fairness.fairness,
    fairness.claiming,
    fairness.upgrade,
    any_order.any_order,
    any_order.many_values,
    any_order.sequences,
    any_order.sharding,
    checkpoints.checkpoints,
    batches.throughput,
    batches.manifest,
    nights.many_files,
    nights.paused,
    service.service,
    batches.rotations,
    batches.large_job,
    batches.history,
    batches.crowding,
    feeding.feeding,
    dashboard.pages,
    dashboard.watching,
    cluster.cluster,
    soak.soak,
]
SUITES = {suite.__name__: suite for suite in IN_ORDER}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
chosen = parser.parse_args().suites or [name for name in SUITES if name != "soak"]
if unknown := set(chosen) - set(SUITES):
    parser.error(f"no suite {unknown.pop()}; there are {', '.join(SUITES)}")
# As an installed package would be, whatever PYTHONDONTWRITEBYTECODE says.
for package in ("strcut", "cli", "worker", "web", "migrations"):
    compileall.compile_dir(ROOT / package, quiet=1)
for name in chosen:
    SUITES[name]()
if report.missed:
    print("\nTargets that were missed:", *report.missed, sep="\n- ")
if report.failures:
    sys.exit("\n- ".join(["\nFailed:", *report.failures]))
