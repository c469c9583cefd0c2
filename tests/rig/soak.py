"""Faults at random while jobs run, clients meddle and a dashboard is open.

About half of the clients' work goes through the server, which is killed like any other part.
Every answer is then compared with a solve in this process.
"""

import random
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import suppress
from http.client import HTTPException

import psutil

import strcut
from tests.rig import relay, soak_work
from tests.rig.dashboard import Dashboard
from tests.rig.installation import ROOT, gone, kill_family
from tests.rig.servers import until
from tests.rig.soak_work import patiently

LEASE_SECONDS = 2
# Each is to be found 0 times.
FAILINGS = ("lost", "doubled", "stuck", "wrong", "miscounted", "misparked", "errors in clients", "errors in pages")

# With how often each strikes.
FAULTS = {
    "process killed": 3,
    "worker killed": 1,
    "broker killed": 1,
    "broker frozen": 1,
    "process frozen": 2,
    "worker frozen": 2,
    "link silent": 2,
    "client suspended": 1,
    "database restarted": 1,
    "server killed": 1,
}
# What clients do meanwhile, with how often.
MEDDLING = {"cancel": 40, "retry": 120, "delete": 1, "pause": 15, "resume": 45, "update": 30, "pause --all": 2}
OUTAGES_IN_LEASES = [0.1, 0.3, 0.6, 1.5, 2.5]
RECENT_BATCHES = 4
SECONDS_BETWEEN_PAGES = 0.5
SECONDS_OF_A_SUBMISSION = 0.3
# A page may show what it should, or say that its batch is deleted, or that the database is down.
SOUND_STATUSES = (200, 404, 503)


class Server:
    """`strcut web`, which can be killed and started again on the same port."""

    def __init__(self, site):
        self._site = site
        self._token = site.client.create_token("soak", role="admin")
        self._web = Dashboard(site)
        self._restarts = 0
        self._is_up = True

    def client(self):
        return strcut.Client(url=self._web.origin, token=self._token)

    def restart(self):
        self._is_up = False
        kill_family(self._web.process)
        self._web = Dashboard(self._site, "--port", self._web.host.partition(":")[2])
        self._restarts += 1
        self._is_up = True

    def status_of(self, path):
        """Return a page's status, or None if there was no reply. A server that was killed meanwhile counts as 503."""
        restarts_before = self._restarts
        try:
            return self._web.ask(path, Authorization=f"Bearer {self._token}").status
        except (OSError, HTTPException):
            was_killed = not self._is_up or self._restarts != restarts_before
            return 503 if was_killed else None


class Soak:
    def __init__(self, site, postgres, seed):
        self._site = site
        self._postgres = postgres
        self._seed = seed
        self._rng = random.Random(seed)
        self._links = []
        self._settings = [self._through_own_links(number) for number in range(2)]
        self._workers = [site.worker(env=settings) for settings in self._settings]
        self._server = Server(site)
        self._remote = self._server.client()
        self._submitted_remotely = set()
        self._submitted = {}  # the work of each batch, by its id
        self._deleted = set()
        self._timers = []
        self._over = threading.Event()
        self._found = Counter()
        self.faults = Counter()
        self.meddled = Counter()

    def run(self, faults, jobs):
        """Returns what was checked, and what went wrong, counted by kind."""
        meddlers = (self._site.client, self._server.client())
        bystanders = [threading.Thread(target=self._meddle, args=pair) for pair in enumerate(meddlers)]
        bystanders.append(threading.Thread(target=self._watch))
        for bystander in bystanders:
            bystander.start()
        try:
            for number, kind in enumerate(self._order_of(faults)):
                self._round(kind, soak_work.batches_of(self._seed, number, jobs // faults))
        finally:
            self._over.set()
            for thread in bystanders + self._timers:
                thread.join()
        try:
            return self._check()
        finally:
            for link in self._links:
                link.close()

    def _through_own_links(self, number):
        """The settings of a worker whose links to the servers can go silent."""
        site = self._site
        place = site.broker.folder / f"link{number}.sock"
        self._links.append(relay.Relay(place, site.broker.socket))
        settings = site.env | {"STRCUT_BROKER_URL": f"redis+socket://{place}"}
        if self._postgres:
            link, url = relay.to_postgres(self._postgres, site.env["STRCUT_DATABASE_URL"], f"soak{self._seed}-{number}")
            self._links.append(link)
            settings["STRCUT_DATABASE_URL"] = url
        return settings

    def _order_of(self, faults):
        """Every kind comes once before any is drawn at random, so that a short soak has them all."""
        kinds = [kind for kind in FAULTS if self._postgres or kind != "database restarted"]
        drawn = self._rng.choices(kinds, [FAULTS[kind] for kind in kinds], k=faults)
        return (self._rng.sample(kinds, len(kinds)) + drawn)[:faults]

    def _round(self, kind, batches):
        self.faults[kind] += 1
        if kind == "client suspended":
            lines, *others = batches
            self._submit(others)
            self._submit_and_suspend(lines)
        elif kind == "server killed":
            self._kill_the_server_under(batches)
        else:
            self._submit(batches)
            self._wait_for_work()
            self._strike(kind)

    def _submit(self, batches):
        for work in batches:
            # Only this process shards work that is as small as a soak's ring.
            is_remote = work.kind != "ring" and self._rng.random() < 0.5
            self._submit_one(work, is_remote)
        # Clients meddle only with the latest batches, and would leave older ones paused until the end.
        for id in list(self._submitted)[-4 * RECENT_BATCHES : -RECENT_BATCHES]:
            with suppress(strcut.StrcutError):
                self._site.client.batch(id).resume()

    def _submit_one(self, work, is_remote):
        id = work.submit(self._remote if is_remote else self._site.client).id
        self._submitted[id] = work
        if is_remote:
            self._submitted_remotely.add(id)

    def _kill_the_server_under(self, batches):
        """The kill comes before, within or after a remote submission, which must be stored once in any case."""
        lines, *others = batches
        killer = threading.Timer(self._rng.uniform(0, SECONDS_OF_A_SUBMISSION), self._server.restart)
        killer.start()
        self._submit_one(lines, is_remote=True)
        killer.join()
        self._submit(others)

    def _submit_and_suspend(self, work):
        program = (sys.executable, "-m", "tests.rig.soak_work", *work)
        client = self._site.spawn(*program, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        process = psutil.Process(client.pid)
        until(lambda: gone(client.pid) or process.status() == psutil.STATUS_STOPPED, 120, "the client's pause")
        self._after_a_while(process.resume)
        printed, _ = client.communicate(timeout=300)
        assert client.returncode == 0
        self._submitted[printed.strip()] = work

    def _wait_for_work(self):
        """So that most faults strike work in hand, and the queue does not run away from the workers."""
        deadline = time.monotonic() + 8
        while time.monotonic() < deadline:
            tasks = dict(patiently(self._site.sql, "SELECT state, count(*) FROM work_queue GROUP BY state"))
            if tasks.get("queued", 0) < 40 and (tasks.get("running") or not tasks.get("queued")):
                break
            time.sleep(0.02)
        time.sleep(self._rng.uniform(0, 0.1))

    def _strike(self, kind):
        broker = self._site.broker
        if kind == "link silent":
            link = self._rng.choice(self._links)
            link.silence()
            self._after_a_while(link.heal)
        elif kind == "broker frozen":
            broker.freeze()
            self._after_a_while(broker.thaw)
        elif kind == "broker killed":
            broker.kill()
            broker.start()
        elif kind == "database restarted":
            self._postgres.stop()
            self._postgres.start()
        else:
            self._strike_a_worker(kind, self._rng.randrange(len(self._workers)))

    def _strike_a_worker(self, kind, at):
        if self._workers[at].poll() is not None:  # another worker ended it, frozen within a write
            self._replace_worker(at)
        main = psutil.Process(self._workers[at].pid)
        victims = main.children()
        # One that is only starting has no process but its main one.
        if kind.startswith("worker") or not victims:
            victims.append(main)

        if kind.endswith("frozen"):
            _signal(victims, signal.SIGSTOP)
            self._after_a_while(lambda: _signal(victims, signal.SIGCONT))
        elif main in victims:
            self._replace_worker(at)
        else:
            _signal(victims, signal.SIGKILL)

    def _replace_worker(self, at):
        kill_family(self._workers[at])
        self._workers[at] = self._site.worker(env=self._settings[at], wait=False)

    def _after_a_while(self, restore):
        timer = threading.Timer(self._rng.choice(OUTAGES_IN_LEASES) * LEASE_SECONDS, restore)
        self._timers.append(timer)
        timer.start()

    def _meddle(self, number, client):
        rng = random.Random(f"{self._seed} {number}")
        while not self._over.wait(rng.choice([0, 0, 0.002, 0.2])):
            recent = list(self._submitted)[-RECENT_BATCHES:]
            if not recent:
                continue
            id = rng.choice(recent)
            (verb,) = rng.choices(list(MEDDLING), list(MEDDLING.values()))
            if verb == "delete":
                self._deleted.add(id)
            try:
                self.meddled[verb] += bool(self._change(client, verb, id, rng))
            except strcut.ServiceError:
                pass
            except Exception as error:
                is_gone = isinstance(error, strcut.InputError) and id in self._deleted
                if not is_gone:
                    self._note("errors in clients", f"{verb} of {id} raised {error!r}")

    def _change(self, client, verb, id, rng):
        """Make one change, and return something true if it had an effect."""
        if verb == "pause --all":
            client.pause()
            time.sleep(rng.uniform(0, 0.2))
            patiently(client.resume)
            return True
        if verb == "update":
            priority = rng.choice(["high", "normal", "low", None])
            return client.batch(id).update(priority=priority, max_processes=rng.choice([1, 1, 2, None]))
        is_whole = verb not in ("cancel", "retry") or rng.random() < 0.7
        return getattr(client.batch(id if is_whole else f"{id}.0"), verb)()

    def _watch(self):
        rng = random.Random(f"{self._seed} pages")
        while not self._over.wait(SECONDS_BETWEEN_PAGES):
            id = rng.choice(list(self._submitted)[-6:] or ["1"])
            path = rng.choice(["/", "/batches", "/jobs", "/workers", "/metrics", f"/batches/{id}", f"/jobs/{id}.0"])
            status = self._server.status_of(path)
            with suppress(strcut.ServiceError):
                self._found["misparked"] += len(self._site.misparked())
            self._found["pages shown"] += status == 200
            if status not in SOUND_STATUSES:
                self._note("errors in pages", f"{path} answered {status}")

    def _note(self, failing, description):
        """Count a failing, and say what it was, since an hour's run may meet it only once."""
        self._found[failing] += 1
        print(f"Among the {failing}: {description}", file=sys.stderr)

    def _check(self):
        site = self._site
        found = self._found
        for at, worker in enumerate(self._workers):
            if worker.poll() is not None:
                self._replace_worker(at)
        stored = {str(id) for (id,) in site.sql("SELECT id FROM batches")}
        found["lost"] = sum(self._submitted[id].size for id in self._submitted.keys() - stored - self._deleted)
        found["doubled"] = len(stored - self._submitted.keys())
        batches = [site.client.batch(id) for id in sorted(stored & self._submitted.keys())]
        site.client.resume()
        for batch in batches:
            batch.resume()  # its cap stays
        found["stuck"] = _unfinished(batches)
        found["failed, and then retried"] = site.count("jobs", "state = 'failed'")
        for batch in batches:
            batch.retry()
        found["stuck"] += _unfinished(batches) + site.count("work_queue")
        if not found["stuck"]:
            for batch in batches:
                is_remote = batch.id in self._submitted_remotely
                results = (self._remote.batch(batch.id) if is_remote else batch).results()
                self._compare(results, self._submitted[batch.id])
                found["checked through the server"] += len(results) * is_remote
            found["doubled"] += abs(site.count("results") - site.count("jobs"))
        found["miscounted"] = len(site.miscounts())
        found["attempts cut short"] = site.count("attempts", "outcome = 'lost'")
        return found

    def _compare(self, results, work):
        expected = work.answers()
        self._found["lost"] += work.size - sum(result.state in ("done", "infeasible") for result in results)
        self._found["checked"] += len(results)
        self._found["checked graphs and packings"] += len(results) if work.kind == "sets" else 0
        for result, answer in zip(results, expected, strict=False):
            self._found["wrong"] += soak_work.answer_in(result) != answer


def _signal(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def _unfinished(batches):
    """Jobs are stuck once a minute has gone by in which none of the batches moved."""
    last_progress = None
    for batch in batches:
        while not _finishes_within_a_minute(batch):
            progress = sum(one.status().progress for one in batches)
            if progress == last_progress:
                return sum(not one.status().finished for one in batches)
            last_progress = progress
    return 0


def _finishes_within_a_minute(batch):
    try:
        batch.wait(60)
    except strcut.NotFinishedError:
        return False
    return True
