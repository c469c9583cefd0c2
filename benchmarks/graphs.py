"""Made-up graphs with heavy-tailed weights, beside pygeoda, spopt and pymetis where those are installed."""

import importlib.util
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from scipy import sparse

import strcut
from benchmarks import sites
from benchmarks.batches import run_batch, warm
from benchmarks.commands import peak_megabytes
from benchmarks.inputs import grid, mesh, tree, weights_for
from benchmarks.report import best_of, heading, row, timed
from tests.rig.installation import ROOT, kill_family


def _neighbours(edges, n):
    matrix = sparse.coo_array((np.ones(len(edges)), edges.T), (n, n))
    return (matrix + matrix.T).tolil().rows.tolist()


def _pygeoda(weights, edges, bound):
    import pygeoda

    with tempfile.TemporaryDirectory() as folder:
        rows = (
            f"{at + 1} {len(own)}\n{' '.join(str(one + 1) for one in own)}\n"
            for at, own in enumerate(_neighbours(edges, len(weights)))
        )
        Path(folder, "w.gal").write_text(f"0 {len(weights)} map id\n" + "".join(rows))
        neighbours = pygeoda.read_gal(f"{folder}/w.gal", [str(at + 1) for at in range(len(weights))])
    values = weights.astype(float).tolist()
    return np.array(pygeoda.maxp_greedy(neighbours, [values], values, float(bound), cpu_threads=1)["Clusters"])


def _spopt(weights, edges, bound):
    """Its construction phase alone, which fixes the count."""
    import libpysal
    from spopt.region.maxp import _construction_phase as construction_phase

    np.random.seed(1)
    neighbours = libpysal.weights.W(dict(enumerate(_neighbours(edges, len(weights)))), silence_warnings=True)
    distances = abs(weights[:, None] - weights).astype(float)
    return construction_phase(np.arange(len(weights)), weights[:, None], weights, distances, neighbours, bound, 2, 99)[
        0
    ]


def _pymetis(weights, edges, count):
    import pymetis

    lists = _neighbours(edges, len(weights))
    runs = (
        pymetis.part_graph(
            count, lists, vweights=weights.tolist(), options=pymetis.Options(seed=seed, contig=1), recursive=False
        )
        for seed in range(10)
    )
    return max((np.array(run[1]) for run in runs), key=lambda labels: np.bincount(labels, weights, count).min())


def _timing(function, *arguments):
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        return function(*arguments), time.perf_counter() - start


def graphs():
    heading("Graphs of 2,500 vertices, at the default effort")
    weights = weights_for(2500)
    for make in (grid, mesh, tree):
        edges = make(2500)
        for bound in (500, 5000):
            case, merge = f"{make.__name__}, at least {bound}", partial(strcut.merge, weights, edges, at_least=bound)
            ours, seconds = merge(), best_of(merge, 2)
            row(f"{case}: pieces, against the bound", ours.count, ours.bound, "pieces")
            if importlib.util.find_spec("pygeoda"):
                labels, theirs = _timing(_pygeoda, weights, edges, bound)
                row(f"{case}: pieces, against pygeoda", ours.count, len(set(labels)), "pieces", at_least=1)
                row(f"{case}: pygeoda's time, against ours", theirs, seconds, at_least=5)
            if importlib.util.find_spec("spopt"):
                row(
                    f"{case}: pieces, against spopt",
                    ours.count,
                    _timing(_spopt, weights, edges, bound)[0],
                    "pieces",
                    at_least=1,
                )
        ours, mean = strcut.merge(weights, edges, pieces=20), weights.sum() / 20
        row(
            f"{make.__name__}, 20 pieces: the smallest is below the mean by", 100 - 100 * ours.smallest / mean, unit="%"
        )
        if importlib.util.find_spec("pymetis") and make is not tree:
            labels = _pymetis(weights, edges, 20)
            row("The same for METIS", 100 - 100 * np.bincount(labels, weights, 20).min() / mean, unit="%")
            row("Cut edges, against METIS", ours.cut_edges, (labels[edges[:, 0]] != labels[edges[:, 1]]).sum(), "edges")


def _write(folder, edges, n):
    pl.DataFrame({"id": np.arange(n), "weight": weights_for(n)}).write_csv(folder / "v.csv")
    pl.DataFrame(edges, ["a", "b"], orient="row").write_csv(folder / "e.csv")
    return "v.csv", "--edges", "e.csv"


def large_graphs():
    heading("Large graphs, at least 1000")
    n, weights = 10**6, weights_for(10**6)
    strcut.merge(weights[:400], grid(400), at_least=1000)
    small = timed(partial(strcut.merge, at_least=1000, effort=10), weights[: 316**2], grid(316**2))
    ours, seconds = _timing(partial(strcut.merge, at_least=1000, effort=10), weights, grid(n))
    row("A grid of 10⁶ vertices at effort 10, against one of 10⁵", seconds, small)
    row("Its pieces, against the bound", ours.count, ours.bound, "pieces")
    star, path = (
        np.stack([np.zeros(n - 1, int), np.arange(1, n)], axis=1),
        np.stack([np.arange(n - 1), np.arange(1, n)], axis=1),
    )
    for name, size, edges in (
        ("A star", n, star),
        ("A path", n, path),
        ("A complete graph", 1000, np.argwhere(np.tri(1000))),
    ):
        row(f"{name} of {size:,}", timed(partial(strcut.merge, weights[:size], edges, at_least=1000)))
    wheel = np.concatenate([path[:24_999], star[:24_999]])
    with_hub, without = (strcut.merge(weights[:25_000], edges, at_least=1000) for edges in (wheel, path[:24_999]))
    row("Pieces of a path of 25,000 with a hub, against without", with_hub.count, without.count, "pieces", at_least=1)
    with sites.embedded() as site:
        job = ("solve", *_write(site.folder, grid(n), n), "--at-least", "1000", "--effort", "1", "-o", "out.csv")
        row("Peak memory of `solve` on that grid, from files", peak_megabytes(site, *job), unit="MB", at_most=1000)


def cold_map():
    heading("A map of 110 areas on a new machine, from the start of `solve`")
    island = ("solve", ROOT / "examples/island.geojson", "--edges", "rook")
    with sites.embedded() as site:
        site.env["NUMBA_CACHE_DIR"] = str(site.folder / "cold")
        row("`--at-least 8000`, as plain Python", timed(site.run, *island, "--at-least", 8000), at_most=4)
        row("`--pieces 6`, which waits for the compiler", timed(site.run, *island, "--pieces", 6), at_most=20)
        row("`--at-least 8000`, from the cache", best_of(partial(site.run, *island, "--at-least", 8000), 2))


def searches():
    heading("A minute of searches")
    with sites.cluster("SQLite") as site:
        job, seconds = (*_write(site.folder, mesh(10_000), 10_000), "--at-least", 500), []
        for concurrency in (1, 2):
            worker = warm(site, concurrency)
            run_batch(site, *job, "--searches", 4)
            seconds.append(run_batch(site, *job, "--searches", 64)[1])
            kill_family(worker)
        row("One worker process, against two", *seconds, at_least=1.8)
