"""Messages on the broker.

A message holds no job. It tells a worker process to claim the most urgent task in the database. So one that is lost
or doubled does no harm, and priority holds however long the broker's queue is.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from strcut.errors import ServiceError
from strcut.services.settings import describe, without_password

TASK = "strcut.work"
QUEUE = "strcut"
# Sweepers top the queue up to this every second, so more would only be noise.
MOST_WAITING = 32
_TIMEOUT_SECONDS = 1.5


def make_app(url: str) -> Celery:
    app = Celery("strcut", set_as_current=False)
    app.conf.update(
        broker_url=url,
        # These two outrank a CELERY_BROKER_URL that is set for some other program.
        broker_read_url=url,
        broker_write_url=url,
        task_default_queue=QUEUE,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


class Broker:
    def __init__(self, url: str) -> None:
        self._url = url
        self._app = make_app(url)

    def wake(self, tasks: int) -> None:
        """See that a message is waiting for each queued task, up to MOST_WAITING."""
        with self._connection() as connection:
            producer = self._app.amqp.Producer(connection)
            for _ in range(min(tasks, MOST_WAITING) - connection.default_channel.client.llen(QUEUE)):
                self._app.send_task(TASK, producer=producer, ignore_result=True)

    def ping(self) -> None:
        self.wake(0)

    @contextmanager
    def _connection(self) -> Iterator[Any]:
        options = {"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS, "max_retries": 0}
        try:
            with self._app.connection_for_write(self._url, transport_options=options) as connection:
                yield connection
        except (KombuError, RedisError, OSError) as error:
            reason = without_password(error, self._url)
            raise ServiceError(f"The broker {describe(self._url)} cannot be reached: {reason}.") from None
