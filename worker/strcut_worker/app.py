"""The Celery app: `strcut worker` runs it, and so does `celery -A strcut_worker.app worker`."""
# mypy: disallow-untyped-decorators=False

from __future__ import annotations

import gc
import os
from functools import cache
from typing import Any

from celery import signals

from strcut.services import broker, processes
from strcut.services.embedded import Stack
from strcut.services.settings import Settings
from strcut_worker.executor import Executor
from strcut_worker.sweeper import Sweeper

_settings = Settings.load()
_broker_url = _settings.broker_url or Stack(_settings).broker_url()
_sweeper = Sweeper(_settings, _broker_url)

app = broker.make_app(_broker_url)
app.conf.update(
    # Leases cover lost work. Late acknowledgement would add redelivery, and crashes when Redis restarts.
    task_acks_late=False,
    worker_cancel_long_running_tasks_on_connection_loss=True,  # touches no early-acknowledged task; quiets a warning
    worker_disable_prefetch=True,
    worker_prefetch_multiplier=1,
    worker_concurrency=_settings.concurrency,
    worker_proc_alive_timeout=60,
    worker_lost_wait=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_channel_error_retry=True,
    broker_transport_options={"socket_timeout": 10, "socket_connect_timeout": 4, "socket_keepalive": True},
)


@app.task(name=broker.TASK)
def work() -> None:
    _executor(os.getpid()).take_turn()


@cache
def _executor(pid: int) -> Executor:
    """One for each process, since connections do not survive a fork."""
    return Executor(_settings)


@signals.worker_init.connect
def _prepare(**_: Any) -> None:
    gc.freeze()  # keeps the imports shared with forked processes, and out of their collections
    if _settings.broker_url is None:
        stack = Stack(_settings)
        stack.start()
        processes.wait_until(stack.socket.exists, 10)  # or Celery would open with a connection error


@signals.worker_ready.connect
def _start_sweeping(sender: Any, **_: Any) -> None:
    _sweeper.start(sender.controller.concurrency)


@signals.worker_shutdown.connect
def _stop_sweeping(**_: Any) -> None:
    _sweeper.stop()
