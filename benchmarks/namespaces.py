"""Hosts on a private network, made of Linux namespaces. Nothing here touches the machine's own network."""

import shlex
import shutil
import subprocess
import sys

from tests.rig.installation import ROOT

HUB = "10.77.0.1"  # where the servers listen
BRIDGE = "hub"


def can_be_made():
    if not all(map(shutil.which, ("unshare", "ip"))):
        return False
    trial = f"ip link add {BRIDGE} type bridge && ip link add name one type veth peer name other"
    return subprocess.run(["unshare", "--net", "--mount", "sh", "-c", trial], capture_output=True).returncode == 0


def run_at_the_hub(module):
    """Run a module in a network of its own, which ends with it. Returns its exit code."""
    steps = [
        "ip link set lo up",
        f"ip link add {BRIDGE} type bridge",
        f"ip address add {HUB}/24 dev {BRIDGE}",
        f"ip link set {BRIDGE} up",
        f"exec {shlex.quote(sys.executable)} -m {module}",
    ]
    return subprocess.run(["unshare", "--net", "sh", "-c", " && ".join(steps)], cwd=ROOT).returncode


class Host:
    """Runs one command, with a name, an address and a disk of its own. Only the hub can make one.

    An empty disk is laid over each of the `hidden` folders. It still reads the programs from the machine's.
    """

    def __init__(self, site, number, command, hidden, **more):
        self.name = f"host{number}"
        steps = [
            f"hostname {self.name}",
            *(f"mount -t tmpfs tmpfs {shlex.quote(str(folder))}" for folder in hidden),
            "echo ready",
            "read plugged_in",
            f"ip address add {HUB.rpartition('.')[0]}.{10 + number}/24 dev eth0",
            "ip link set eth0 up",
            f"exec {shlex.join(map(str, command))} >&2",
        ]
        isolated = ("unshare", "--net", "--mount", "--uts", "sh", "-c", " && ".join(steps))
        self.process = site.spawn(*isolated, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd="/", **more)
        assert self.process.stdout.readline() == "ready\n"
        _link("add", self.name, "up", "type", "veth", "peer", "name", "eth0", "netns", self.process.pid)
        self.plug_in()
        print(file=self.process.stdin, flush=True)

    def plug_in(self):
        _link("set", self.name, "master", BRIDGE)

    def cut_off(self):
        """Its packets vanish, and neither end is told."""
        _link("set", self.name, "nomaster")


def _link(*arguments):
    subprocess.run(["ip", "link", *map(str, arguments)], check=True)
