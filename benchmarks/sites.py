"""Throw-away installations and input files for the benchmarks."""

import tempfile
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import polars as pl

from tests.rig.installation import Site
from tests.rig.servers import Postgres, Redis

DATABASES = ("SQLite", "PostgreSQL")


@contextmanager
def embedded(**settings):
    with tempfile.TemporaryDirectory() as folder, closing(Site(folder, **settings)) as site:
        yield site


@contextmanager
def cluster(database, **settings):
    """A configured database and broker, with no worker yet."""
    with _servers(database, **settings) as site:
        site.database.upgrade()
        yield site


@contextmanager
def of_release(release, database):
    """A cluster whose commands and workers run a given release, with the tables of that release."""
    with _servers(database) as site:
        site.env = release.environment(site.env)
        site.run("db", "upgrade")
        yield site


@contextmanager
def _servers(database, **settings):
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        postgres = stack.enter_context(closing(Postgres())) if database == "PostgreSQL" else None
        url = postgres.new_database() if postgres else f"sqlite:///{folder}/jobs.db"
        broker = stack.enter_context(closing(Redis()))
        site = stack.enter_context(closing(Site(folder, url, broker, **settings)))
        site.postgres = postgres
        yield site


def write_groups(path, jobs, size=100, seed=1):
    values = np.random.default_rng(seed).integers(1, 1000, jobs * size)
    pl.DataFrame({"group": np.arange(jobs).repeat(size), "value": values}).write_csv(path)
