"""Faults at random while jobs run and clients meddle. Every answer is then compared with a solve in this process."""

import random
import signal
import threading
import time
from collections import Counter
from contextlib import suppress
from unittest.mock import patch

import numpy as np
import psutil

import strcut
from strcut.store import task_sizing
from tests.rig import relay
from tests.rig.installation import kill_family

LEASE_SECONDS = 2
# The best rotation comes late, so a job that is finished from only some of its shards is wrong.
RING = np.array([1] * 1500 + [3000] * 1500 + [1] * 1500)
SHARED = {"pieces": 1501, "cyclic": True, "algorithm": "rotations"}
GOALS = [{"pieces": 5}, {"pieces": 7, "algorithm": "dp"}, {"at_least": 900, "max_length": 6}, {"at_most": 2500}]


class Soak:
    def __init__(self, site, postgres, seed):
        self._site, self._postgres, self._seed, self._rng = site, postgres, seed, random.Random(seed)
        self._links, self._settings = [], []
        for number in range(2):
            place = site.broker.folder / f"link{number}.sock"
            self._links.append(relay.Relay(place, site.broker.socket))
            self._settings.append(site.env | {"STRCUT_BROKER_URL": f"redis+socket://{place}"})
            if postgres:
                link, url = relay.to_postgres(postgres, site.env["STRCUT_DATABASE_URL"], f"soak{seed}-{number}")
                self._links.append(link)
                self._settings[-1]["STRCUT_DATABASE_URL"] = url
        self._workers = [site.worker(env=settings) for settings in self._settings]
        self._submitted, self._deleted, self._timers, self._errors = {}, set(), [], []
        self._over = threading.Event()
        self.faults, self.meddled = Counter(), Counter()

    def run(self, faults, jobs):
        """Returns what was checked, and what went wrong, counted by kind."""
        meddlers = [threading.Thread(target=self._meddle, args=[number]) for number in range(2)]
        for meddler in meddlers:
            meddler.start()
        try:
            for number in range(faults):
                self._submit(number, jobs // faults)
                self._wait_for_work()
                self._strike()
        finally:
            self._over.set()
            for thread in meddlers + self._timers:
                thread.join()
        try:
            return self._check()
        finally:
            for link in self._links:
                link.close()

    def _work(self, number, size):
        return np.random.default_rng([self._seed, number]).integers(1, 1000, (size, 40)), GOALS[number % len(GOALS)]

    def _submit(self, number, size):
        for key, (inputs, goal) in {number: self._work(number, size), -number - 1: ([RING], SHARED)}.items():
            with patch.object(task_sizing, "shard_count", lambda plan: 6):
                batch = self._patiently(self._site.client.submit, inputs, **goal, key=str(key))
            self._submitted[batch.id] = key, len(inputs)

    def _patiently(self, call, *arguments, **more):
        for _ in range(300):
            with suppress(strcut.ServiceError):
                return call(*arguments, **more)
            time.sleep(0.1)
        return call(*arguments, **more)

    def _wait_for_work(self):
        """So that most faults strike work in hand, and the queue does not run away from the workers."""
        deadline = time.monotonic() + 8
        while time.monotonic() < deadline:
            tasks = dict(self._patiently(self._site.sql, "SELECT state, count(*) FROM task_queue GROUP BY state"))
            if tasks.get("queued", 0) < 40 and (tasks.get("running") or not tasks.get("queued")):
                break
            time.sleep(0.02)
        time.sleep(self._rng.uniform(0, 0.1))

    def _strike(self):
        rng, at = self._rng, self._rng.randrange(2)
        kinds = ["process killed"] * 3 + ["worker killed", "broker killed", "broker frozen"]
        kinds += ["process frozen", "worker frozen", "link silent"] * 2 + ["database restarted"] * bool(self._postgres)
        if self._workers[at].poll() is not None:  # another worker ended it, frozen within a write
            kill_family(self._workers[at])
            self._workers[at] = self._site.worker(env=self._settings[at], wait=False)
        worker, kind = psutil.Process(self._workers[at].pid), rng.choice(kinds)
        victims = worker.children() + [worker] * (kind == "worker frozen" or not worker.children())
        self.faults[kind] += 1
        if kind == "process killed" and worker not in victims:
            _signal(victims, signal.SIGKILL)
        elif kind in ("process killed", "worker killed"):
            kill_family(self._workers[at])
            self._workers[at] = self._site.worker(env=self._settings[at], wait=False)
        elif kind in ("process frozen", "worker frozen"):
            self._for_a_while(lambda: _signal(victims, signal.SIGSTOP), lambda: _signal(victims, signal.SIGCONT))
        elif kind == "link silent":
            link = rng.choice(self._links)
            self._for_a_while(link.silence, link.heal)
        elif kind == "broker frozen":
            self._for_a_while(self._site.broker.freeze, self._site.broker.thaw)
        elif kind == "broker killed":
            self._site.broker.kill()
            self._site.broker.start()
        else:
            self._postgres.stop()
            self._postgres.start()

    def _for_a_while(self, begin, end):
        """Two in five outlast a lease."""
        begin()
        seconds = self._rng.choice([0.1, 0.3, 0.6, 1.5, 2.5]) * LEASE_SECONDS
        self._timers.append(threading.Timer(seconds, end))
        self._timers[-1].start()

    def _meddle(self, number):
        rng = random.Random(f"{self._seed} {number}")
        while not self._over.wait(rng.choice([0, 0, 0.002, 0.2])):
            if not (recent := list(self._submitted)[-3:]):
                continue
            id, verb = rng.choice(recent), rng.choices(["cancel", "retry", "delete"], [40, 120, 1])[0]
            if verb == "delete":
                self._deleted.add(id)
            try:
                whole = verb == "delete" or rng.random() < 0.7
                self.meddled[verb] += bool(getattr(self._site.client.batch(id if whole else f"{id}.0"), verb)())
            except strcut.ServiceError:
                pass
            except Exception as error:
                if not (isinstance(error, strcut.InputError) and id in self._deleted):
                    self._errors.append(error)

    def _check(self):
        site, found = self._site, Counter({"errors in clients": len(self._errors)})
        for at, worker in enumerate(self._workers):
            if worker.poll() is not None:
                self._workers[at] = site.worker(env=self._settings[at])
        stored = {str(id) for (id,) in site.sql("SELECT id FROM batches")}
        found["lost"] = sum(size for id, (_, size) in self._submitted.items() if id not in stored | self._deleted)
        found["doubled"] = len(stored - self._submitted.keys())
        batches = [site.client.batch(id) for id in sorted(stored & self._submitted.keys())]
        found["stuck"] = _unfinished(batches)
        found["failed, and then retried"] = site.count("jobs", "state = 'failed'")
        for batch in batches:
            batch.retry()
        found["stuck"] += _unfinished(batches) + site.count("task_queue")
        best = strcut.cut(RING, **SHARED).starts.tolist()
        for batch in batches if not found["stuck"] else ():
            key, size = self._submitted[batch.id]
            results, (inputs, goal) = batch.results(), self._work(abs(key), size)
            found["lost"] += size - sum(result.state in ("done", "infeasible") for result in results)
            found["checked"] += len(results)
            for result, values in zip(results, inputs, strict=False):
                found["wrong"] += result.starts != (best if key < 0 else _starts(values, goal))
        found["doubled"] += abs(site.count("results") - site.count("jobs")) * (not found["stuck"])
        found["miscounted"] = len(site.miscounts())
        found["attempts cut short"] = site.count("attempts", "outcome = 'lost'")
        return found


def _signal(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def _unfinished(batches):
    """Jobs are stuck once a minute has gone by in which no batch finished."""
    for batch in batches:
        try:
            batch.wait(60)
        except strcut.NotFinishedError:
            before = None
            while before != (before := sum(one.status().progress for one in batches)):
                with suppress(strcut.NotFinishedError):
                    batch.wait(60)
            if not batch.status().finished:
                return sum(not one.status().finished for one in batches)
    return 0


def _starts(values, goal):
    try:
        return strcut.cut(values, **goal).starts.tolist()
    except strcut.InfeasibleError:
        return []
