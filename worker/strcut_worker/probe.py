"""A worker's answer to `strcut doctor`: it runs compiled code, and writes what happened to the database."""

from __future__ import annotations

import logging
import sys

import numpy as np

from strcut.exact.numbers import Numbers
from strcut.kernels.prefix import Prefix
from strcut.services.settings import Settings
from strcut.store import workers
from strcut.store.database import Database


def answer(database: Database, worker: str) -> None:
    try:
        total = Prefix.of(
            Numbers(np.arange(5)), ring=False, compile=True, checkpoint=lambda: None
        ).total
        fault = "" if total == 10 else "gets wrong sums from compiled code"
    except Exception as error:
        logging.getLogger("strcut.worker").exception("Compiled code cannot be run.")
        fault = f"cannot run compiled code ({type(error).__name__})"
    database.write(workers.answer_probes, worker, fault)


if __name__ == "__main__":
    answer(Database(Settings.load(), for_worker=True), sys.argv[1])
