"""The compose file, checked without Docker: against its schema, and by running its commands as plain processes."""

import re
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlsplit

import yaml

from tests.rig.installation import ROOT, STRCUT
from tests.rig.servers import Redis, until

FILE = ROOT / "docker-compose.yml"
SECRETS = {"POSTGRES_PASSWORD": "pgsecret1", "REDIS_PASSWORD": "redissecret2"}


def services():
    def fill(match):
        return SECRETS[match[1]] if match[2] == "?" else match[3]

    return yaml.safe_load(re.sub(r"\$\{(\w+):([?-])([^}]*)\}", fill, FILE.read_text()))["services"]


def test_it_fits_the_compose_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_it_is_closed_to_the_network_and_not_root():
    found = services()
    assert all(port.startswith("127.0.0.1:") for service in found.values() for port in service.get("ports", []))
    assert all("healthcheck" in found[name] for name in ("postgres", "redis", "worker"))
    ours = [found[name] for name in ("migrate", "worker", "cli")]
    assert len({one["image"] for one in ours}) == sum("build" in one for one in ours) == 1
    assert not {"ports", "volumes", "container_name"} & set(found["worker"])
    assert re.search(r'^USER strcut$.*^ENTRYPOINT \["strcut"\]$', (ROOT / "Dockerfile").read_text(), re.M | re.S)


def test_its_commands_and_settings_run_a_job(make_site, postgres):
    """Only the addresses change, from container names to private sockets."""
    found = services()
    settings, server = found["worker"]["environment"], found["postgres"]["environment"]
    database, redis = urlsplit(settings["STRCUT_DATABASE_URL"]), urlsplit(settings["STRCUT_BROKER_URL"])
    assert (database.hostname, redis.hostname) == ("postgres", "redis")
    assert database.password == server["POSTGRES_PASSWORD"]
    postgres.execute(f"CREATE ROLE {server['POSTGRES_USER']} LOGIN")
    postgres.execute(f"CREATE DATABASE {server['POSTGRES_DB']} OWNER {server['POSTGRES_USER']}")
    url = f"postgresql://{database.username}:{database.password}@{database.path}?host={postgres.folder}"
    with closing(Redis(*found["redis"]["command"][1:], password=redis.password)) as broker:
        site = make_site(url, broker, LEASE_SECONDS=settings["STRCUT_LEASE_SECONDS"])
        site.run(*found["migrate"]["command"])
        health = found["worker"]["healthcheck"]["test"][2:]
        said = site.run(*health, code=5).stdout
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        workers = [site.spawn(STRCUT, *found["worker"]["command"], **output) for _ in range(2)]
        until(lambda: site.count("workers") == 2)
        said += site.run(*health).stdout
        assert site.json("submit", ROOT / "examples/traffic.csv", "--pieces", 3, "--wait")[0]["count"] == 3
        assert "finished" in site.run(*found["cli"]["command"]).stdout
        wrong = site.env | {"STRCUT_BROKER_URL": broker.url.replace("secret2", "secret2x")}
        said += site.run("doctor", env=wrong, code=5).stdout
        for worker in workers:
            worker.terminate()
            said += worker.communicate(timeout=60)[0]
            assert worker.returncode == 0
    assert not any(secret in said for secret in SECRETS.values()) and not site.home.exists()


def test_celerys_own_command_runs_the_app(make_site, broker, tmp_path):
    site = make_site(f"sqlite:///{tmp_path}/jobs.db", broker)
    site.database.upgrade()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    site.spawn(sys.executable, "-m", "celery", "-A", "strcut_worker.app", "worker", "--concurrency", 1, **quiet)
    assert site.client.submit([[1, 2]], pieces=2).wait(60).counts == {"done": 1}
