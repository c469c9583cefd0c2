"""A page takes several queries, and its batch may be deleted between any two of them.

The application runs in this process, so that the deletion can be placed before each query in turn.
"""

import asyncio
import itertools
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import Engine, event
from strcut_web.app import make_app
from strcut_web.site import Site

from strcut.server.service import Service
from strcut_worker.executor import Executor

TOKEN = "a token"
PAGES = [
    "/batches/{}",
    "/batches/{}/rerun",
    "/batches/{}/cancel",
    "/jobs/{}.0",
    "/jobs/{}.0/pieces/0",
    "/api/batches/{}",
    "/api/jobs/{}.0",
]


def status_of(app, path):
    headers = [(b"host", b"localhost"), (b"authorization", f"Bearer {TOKEN}".encode())]
    scope = {"type": "http", "method": "GET", "path": path, "query_string": b"", "headers": headers}
    sent = []

    async def receive():
        await asyncio.Event().wait()  # a streamed reply listens here for the client to leave

    async def send(message):
        sent.append(message)

    asyncio.run(app(scope, receive, send))
    return sent[0]["status"]


@contextmanager
def deleted_before_query(batch, number):
    queries = itertools.count()

    def before_query(*_):
        if next(queries) == number:
            batch.delete()

    event.listen(Engine, "before_cursor_execute", before_query)
    try:
        yield
    finally:
        event.remove(Engine, "before_cursor_execute", before_query)


# On PostgreSQL, each query sees the deletion, even within a transaction.
@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_page_is_whole_or_not_found(cluster, monkeypatch):
    for name in ("STRCUT_DATABASE_URL", "STRCUT_BROKER_URL"):
        monkeypatch.setenv(name, cluster.env[name])
    app = make_app(Site(service=Service(read_only=False, max_upload=1), token=TOKEN, prefix=""))
    executor = Executor(cluster.settings)

    def statuses_of(page):
        for number in itertools.count():
            batch = cluster.client.submit([[3, 1, 4]], pieces=2, any_order=True, effort=0)
            executor.take_turn()
            with deleted_before_query(batch, number):
                yield status_of(app, page.format(batch.id))
            if cluster.count("batches", f"id = {batch.id}"):
                return  # the page has fewer queries than that

    with closing(executor.database):
        found = {page: set(statuses_of(page)) for page in PAGES}
    assert found == {page: {200, 404} for page in PAGES}
