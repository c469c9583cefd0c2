"""The baseline for throughput: one Celery task a job, with results in Celery's own SQL backend."""

import os
import sys
import time

import numpy as np
from celery import Celery
from sqlalchemy import Engine, event

import strcut

app = Celery(
    "plain",
    broker=os.environ["STRCUT_BROKER_URL"],
    backend="db+" + os.environ["STRCUT_DATABASE_URL"].replace("postgresql:", "postgresql+psycopg:"),
)
if app.conf.result_backend.startswith("db+sqlite"):
    app.conf.database_engine_options = {"connect_args": {"timeout": 60}}

    @event.listens_for(Engine, "connect")
    def _as_strcut_has_it(connection, _):
        """In SQLite's default mode each row would wait for the disk, which would flatter us."""
        connection.execute("PRAGMA journal_mode = WAL")


@app.task(name="plain.cut")
def cut(values, pieces):
    return strcut.cut(values, pieces=pieces).starts.tolist()


def run(jobs):
    """Seconds from the first submission to the last result, once a worker has answered."""
    inputs = np.random.default_rng(1).integers(1, 1000, (jobs, 100)).tolist()
    app.backend.get_task_meta("makes its tables")
    cut.delay([1, 2], 2).get(timeout=60, interval=0.02)
    start = time.perf_counter()
    for result in [cut.delay(values, 8) for values in inputs][-4:]:
        result.get(timeout=600, interval=0.02)
    return time.perf_counter() - start


if __name__ == "__main__":
    print(run(int(sys.argv[1])))
