"""The Compose cluster, without a container engine.

The real Compose client resolves the file. The image is built in a folder, and every service's command and health check
then runs from it, unchanged, in a private network that has the services' host names.
"""

import graphlib
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.rig import image, private_network
from tests.rig.installation import ROOT
from tests.rig.servers import program, until

pytestmark = pytest.mark.slow

SECRETS = {"POSTGRES_PASSWORD": "pgsecret1", "REDIS_PASSWORD": "redissecret2"}
OUR_SERVICES = ("migrate", "worker", "web", "cli")
GLIBC_VERSIONS = range(17, 37)  # the minor versions whose wheels run on Debian 12 and later


def compose_config(settings):
    """Run `docker compose config` on the project's file, with these variables and no `.env` file."""
    has_plugin = (
        program("docker") and not subprocess.run(["docker", "compose", "version"], capture_output=True).returncode
    )
    client = ["docker", "compose"] if has_plugin else [program("docker-compose")]
    command = [*client, "--env-file", os.devnull, "--profile", "*", "config", "--format", "json"]
    env = {name: os.environ[name] for name in ("PATH", "HOME")} | settings
    return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)


@pytest.fixture(scope="module")
def project():
    done = compose_config(SECRETS)
    assert done.returncode == 0, done.stderr
    assert done.stderr == "", "Compose warns about the file"
    return json.loads(done.stdout)


def test_the_database_is_kept_in_a_named_volume(project):
    (mount,) = project["services"]["postgres"]["volumes"]
    assert mount["source"] in project["volumes"]
    assert mount["target"] == "/var/lib/postgresql/data"


@pytest.mark.parametrize("missing", SECRETS)
def test_there_is_no_default_password(missing):
    done = compose_config({name: secret for name, secret in SECRETS.items() if name != missing})
    assert done.returncode != 0
    assert f"set {missing}" in done.stderr


def test_it_is_closed_to_the_network_and_not_root(project):
    ports = [port for service in project["services"].values() for port in service.get("ports", [])]
    assert {port["host_ip"] for port in ports} == {"127.0.0.1"}
    assert image.instruction("USER") == "strcut"


def test_our_services_share_one_image_and_workers_can_be_scaled(project):
    ours = [project["services"][name] for name in OUR_SERVICES]
    assert len({service["image"] for service in ours}) == 1
    assert sum("build" in service for service in ours) == 1
    assert not {"ports", "volumes", "container_name"} & set(project["services"]["worker"])


def settle_markers(constraints, python_version):
    """Keep only the pins for one version of Python. pip reads markers for its own, whatever --python-version says."""
    lines = constraints.read_text().splitlines()
    pins = [Requirement(line) for line in lines if line and not line.startswith("#")]
    kept = [pin for pin in pins if not pin.marker or pin.marker.evaluate({"python_version": python_version})]
    constraints.write_text("".join(f"{pin.name}{pin.specifier}\n" for pin in kept))


def test_the_images_packages_have_wheels_for_arm(tmp_path):
    source = tmp_path / "src"
    image.copy_build_context(ROOT, source)
    first_run = next(text for keyword, text in image.instructions() if keyword == "RUN")
    install = image.commands_of(first_run, source)[0]
    python_version = re.match(r"python:([0-9.]+)", image.instruction("FROM"))[1]
    platforms = ["manylinux2014_aarch64", *(f"manylinux_2_{minor}_aarch64" for minor in GLIBC_VERSIONS)]
    settle_markers(source / "constraints.txt", python_version)

    # pip refuses --platform unless the Dockerfile's own command allows only wheels.
    command = [sys.executable, "-m", *install, "--dry-run", "--ignore-installed", "--quiet", "--report", "-"]
    command += ["--target", tmp_path / "unused", "--python-version", python_version]
    command += [f"--platform={platform}" for platform in platforms]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    files = {one["metadata"]["name"]: one["download_info"]["url"] for one in json.loads(done.stdout)["install"]}
    assert files["numba"].endswith("aarch64.whl")
    assert "uvicorn" in files


class Cluster:
    """Runs the services of a resolved Compose project as processes."""

    def __init__(self, project, built, folder):
        self.services = project["services"]
        self.image = built
        self.folder = folder
        self.network = private_network.PrivateNetwork(folder, self.services)
        self.running = {}
        self.output = ""

    def up(self):
        """Start the services that have no profile, each after those that it depends on, and wait for their health."""
        needs = {name: service.get("depends_on", {}) for name, service in self.services.items()}
        for name in graphlib.TopologicalSorter(needs).static_order():
            service = self.services[name]
            if "profiles" in service:
                continue
            if "restart" not in service:
                self.run(name)
                continue
            self.running[name] = self.network.spawn(self._command(name), **self._place(name))
            until(lambda name=name: self._is_up(name), seconds=120, what=f"the health of {name}")

    def is_healthy(self, name):
        form, *words = self.services[name]["healthcheck"]["test"]
        command = ["sh", "-c", *words] if form == "CMD-SHELL" else words
        return self.execute(name, command).returncode == 0

    def run(self, name, *arguments):
        """Do as `docker compose run` does, and return the output."""
        done = self.execute(name, self._command(name, arguments))
        assert done.returncode == 0, done.stdout
        return done.stdout

    def execute(self, name, command, **settings):
        """Do as `docker compose exec` does."""
        place = self._place(name)
        done = self.network.run(command, env=place["env"] | settings, cwd=place["cwd"])
        self.output += done.stdout
        return done

    def stop(self, name):
        """Send a service SIGTERM, and return its exit code."""
        process = self.running.pop(name)
        process.terminate()
        self.output += process.communicate(timeout=60)[0]
        return process.returncode

    def close(self):
        self.network.close()

    def _is_up(self, name):
        process = self.running[name]
        assert process.poll() is None, process.stdout.read()
        return self.is_healthy(name)

    def _command(self, name, arguments=()):
        if name == "postgres":
            return self._postgres_command()
        command = arguments or self.services[name]["command"]
        return [*self.image.entrypoint, *command] if name in OUR_SERVICES else command

    def _postgres_command(self):
        """Do what the official image does with its variables: make the user and the database, and serve."""
        script = """
            echo "$POSTGRES_PASSWORD" > password
            initdb -D data --username "$POSTGRES_USER" --pwfile password --auth scram-sha-256 -E UTF8 --no-sync
            echo "CREATE DATABASE $POSTGRES_DB" | postgres --single -D data postgres
            exec postgres -D data -k '' -h 127.0.0.1
        """
        return ["sh", "-ec", script]

    def _place(self, name):
        """Return a service's environment and working folder."""
        service = self.services[name]
        settings = service.get("environment", {})
        if name not in OUR_SERVICES:
            servers = [str(Path(program(server)).resolve().parent) for server in ("initdb", "redis-cli")]
            return {"env": settings | {"PATH": ":".join([*servers, "/usr/bin", "/bin"])}, "cwd": self.folder}
        mounts = {mount["target"]: mount["source"] for mount in service.get("volumes", [])}
        cwd = mounts[service["working_dir"]] if "working_dir" in service else self.image.home
        return {"env": self.image.env | settings, "cwd": cwd}


@pytest.fixture
def cluster_of_the_image(project, tmp_path):
    if not private_network.is_possible():
        pytest.skip("this user cannot make a network of its own")
    (tmp_path / "image").mkdir()
    built = image.Image(Path(project["services"]["migrate"]["build"]["context"]), tmp_path / "image")
    with closing(Cluster(project, built, tmp_path)) as cluster:
        yield cluster
    shutil.rmtree(built.folder)


def test_every_service_runs_from_the_image(cluster_of_the_image):
    cluster = cluster_of_the_image
    cluster.up()
    assert set(cluster.running) == {"postgres", "redis", "worker", "web"}

    (manuals_job,) = re.findall(r"docker compose run --rm cli (.*)", (ROOT / "docs/cluster.md").read_text())
    assert "4 pieces from 96 values: smallest 2775, largest 2834." in cluster.run("cli", *manuals_job.split())
    assert "finished" in cluster.run("cli")
    # Each extra is there.
    assert "12 pieces" in cluster.run("cli", "solve", "island.geojson", "--edges", "rook", "--at-least", "8000")
    assert "pieces from" in cluster.run("cli", "solve", "spectra/source1.pha", "--at-least", "20")

    # The address is the first line of `docker compose logs web`, and has the published port.
    address, _, token = cluster.running["web"].stdout.readline().strip().partition("/?token=")
    assert address == f"http://127.0.0.1:{cluster.services['web']['ports'][0]['target']}"
    fetch = (
        "import sys, urllib.request as web; "
        "request = web.Request(sys.argv[1], headers={'Authorization': 'Bearer ' + sys.argv[2]}); "
        "print(web.urlopen(request).read())"
    )
    for path, expected in [
        ("/jobs/1.0", "traffic.csv"),
        ("/static/style.css", "body"),
        ("/jobs/1.0/picture.png", "PNG"),
    ]:
        assert expected in cluster.execute("web", ["python", "-c", fetch, address + path, token]).stdout

    # A colleague needs only the server's address and a token.
    colleagues_token = cluster.run("cli", "token", "create", "ana", "--role", "submit").strip()
    remote = {
        "STRCUT_URL": address,
        "STRCUT_TOKEN": colleagues_token,
        "STRCUT_DATABASE_URL": "",
        "STRCUT_BROKER_URL": "",
    }
    assert "smallest 2775" in cluster.execute("cli", ["strcut", *manuals_job.split()], **remote).stdout

    wrong_url = cluster.services["cli"]["environment"]["STRCUT_BROKER_URL"].replace("secret2", "secret2x")
    assert cluster.execute("cli", ["strcut", "doctor"], STRCUT_BROKER_URL=wrong_url).returncode == 5

    # Each health check can fail.
    assert cluster.stop("worker") == 0
    assert not cluster.is_healthy("worker")
    for name in ("web", "redis", "postgres"):
        cluster.stop(name)
        assert not cluster.is_healthy(name)
    assert [secret for secret in SECRETS.values() if secret in cluster.output] == []
    assert not list(cluster.image.home.rglob("strcut.db")), "a service fell back to the embedded database"
