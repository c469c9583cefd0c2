"""The baseline for throughput: one Celery task a job, which solves it and writes its own row."""

import json
import os
import sys
import time
from functools import cache

import numpy as np
from celery import Celery
from sqlalchemy import Column, Integer, MetaData, Table, Text, create_engine, event, func, insert, select

import strcut

POLL_SECONDS = 0.05
PATIENCE_SECONDS = 600
WARMING_JOBS = 20

app = Celery("plain", broker=os.environ["STRCUT_BROKER_URL"])
answers = Table("plain_answers", MetaData(), Column("job", Integer, primary_key=True), Column("starts", Text))


@cache
def database():
    """One for each process, made after the fork."""
    url = os.environ["STRCUT_DATABASE_URL"].replace("postgresql:", "postgresql+psycopg:")
    if not url.startswith("sqlite"):
        return create_engine(url)
    engine = create_engine(url, connect_args={"timeout": 60})
    # In SQLite's default mode each row would wait longer for the disk, which would flatter strcut.
    event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA journal_mode = WAL"))
    return engine


@app.task(name="plain.cut")
def cut(job, values, pieces):
    starts = strcut.cut(values, pieces=pieces).starts.tolist()
    with database().begin() as connection:
        connection.execute(insert(answers).values(job=job, starts=json.dumps(starts)))


def _send_and_wait(jobs, inputs):
    for job in jobs:
        cut.delay(job, inputs[job], 8)
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with database().connect() as connection:
            if connection.scalar(select(func.count()).select_from(answers)) == jobs.stop:
                return
        time.sleep(POLL_SECONDS)
    raise TimeoutError("plain Celery did not finish")


def run(jobs):
    """Seconds from the first submission to the last row, once the workers have answered."""
    inputs = np.random.default_rng(1).integers(1, 1000, (WARMING_JOBS + jobs, 100)).tolist()
    answers.create(database())
    _send_and_wait(range(WARMING_JOBS), inputs)
    start = time.perf_counter()
    _send_and_wait(range(WARMING_JOBS, len(inputs)), inputs)
    return time.perf_counter() - start


if __name__ == "__main__":
    print(run(int(sys.argv[1])))
