"""The `lab` graph with each rover on a network host of its own, over links that lose packets.

The script moves itself into a new network namespace, the bench, and makes one more for each
rover, so nothing can reach a real network. It needs iproute2, nftables and util-linux.
"""

import argparse
import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.harness import print_table
from ffcbf_core import Controller, load_fleet
from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import Sandbox, free_udp_port
from ffcbf_tools.supervisor import Supervisor, node_command

COLUMNS = "Packets lost", "Cut off", "Arrived", "Time", "Closest", "Contact", "Link in", "Link out"
LOSS = 10  # % of packets, each way
PARTITION = 2.0  # s
PARTITION_AT = 4.0  # s after the start, when the rovers are closing in on each other


def ip(*commands: str, inside: tuple[str, ...] = ()) -> None:
    subprocess.run([*inside, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


class Host:
    """A network namespace on the bench's switch. It lasts until `close`."""

    def __init__(self, number: int) -> None:
        self._holder = subprocess.Popen(
            ["unshare", "--net", "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._holder.stdout is not None
        self._holder.stdout.readline()
        self.enter = ("nsenter", "--net", "--target", str(self._holder.pid))
        self._port = f"port{number}"
        ip(
            f"link add {self._port} type veth peer name eth0 netns {self._holder.pid}",
            f"link set {self._port} master switch up",
        )
        address = f"address add 10.99.0.{number + 2}/24 dev eth0"
        ip("link set lo up", address, "link set eth0 up", inside=self.enter)

    def lose(self, percent: int) -> None:
        """Drop packets on arrival at either end, as a radio would: the sender sees no error."""
        chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        for inside, device in (((), self._port), (self.enter, "eth0")):
            table = f"table netdev {device}"
            hook = f"type filter hook ingress device {device} priority 0;"
            rules = f"{table} {{\nchain loss {{ {hook} counter; {chance} counter drop; }}\n}}"
            script = f"{table}\ndelete {table}\n{rules}\n"
            subprocess.run([*inside, "nft", "-f", "-"], input=script, text=True, check=True)

    def packets(self) -> tuple[int, int]:
        """How many came to this host since `lose`, and how many of them were dropped."""
        listing = subprocess.check_output([*self.enter, "nft", "list", "ruleset"], text=True)
        came, dropped = map(int, re.findall(r"packets (\d+)", listing))
        return came, dropped

    def traffic(self) -> tuple[int, int]:
        """Bytes received and sent so far, Ethernet headers included."""
        table = Path(f"/proc/{self._holder.pid}/net/dev").read_text()
        columns = table.partition("eth0:")[2].split()
        return int(columns[0]), int(columns[8])

    def close(self) -> None:
        ip(f"link delete {self._port}")
        self._holder.communicate()


def wait(supervisor: Supervisor, state: Path, done: Callable[[dict[str, Any]], bool]) -> Any:
    """The simulator's state, once it is `done` or the run is over."""
    while True:
        ended = supervisor.ended()
        summary = json.loads(state.read_text()) if state.exists() else None
        if summary and (done(summary) or summary["phase"] == "finished"):
            return summary
        if ended:
            raise RuntimeError(supervisor.obituary(ended[0]))
        time.sleep(0.05)


def cross(hosts: dict[str, Host], loss: int, cut: str | None, seed: int) -> tuple[list[str], bool]:
    """One run: its row of the table, and whether it went as it should."""
    for host in hosts.values():
        host.lose(loss)
    # With shared memory, Fast DDS would go round the links.
    network = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.closing(Sandbox()) as sandbox,
        Supervisor(Path(folder), sandbox.environment() | network) as supervisor,
    ):
        state = Path(folder, "state.json")
        settings: dict[str, Any] = {"seed": seed, "supervise": True, "summary": str(state)}
        for node in nodes.simulation("lab", list(hosts), udp_port=free_udp_port(), **settings):
            inside = hosts[node.namespace].enter if node.namespace else ()
            supervisor.run(node.label, [*inside, *node_command(node)])
        wait(supervisor, state, lambda summary: summary["phase"] == "running")
        witness = next(host for name, host in hosts.items() if name != cut)
        began, before = time.monotonic(), witness.traffic()
        braked = True
        if cut:
            wait(supervisor, state, lambda summary: summary["duration"] >= PARTITION_AT)
            log = supervisor.log_path(f"{cut}/controller")
            earlier = len(log.read_text())
            hosts[cut].lose(100)
            time.sleep(PARTITION)
            braked = " stale" in log.read_text()[earlier:]
            hosts[cut].lose(loss)
        summary = wait(supervisor, state, lambda _: False)
        seconds, after, (came, dropped) = (
            time.monotonic() - began,
            witness.traffic(),
            witness.packets(),
        )
    rates = [
        f"{(late - early) / seconds / 1000:.0f} kB/s"
        for early, late in zip(before, after, strict=True)
    ]
    cells = [
        f"{100 * dropped / came:.1f} %",
        f"{cut}, which {'braked' if braked else 'DID NOT BRAKE'}" if cut else "none",
        f"{summary['arrived']} of {summary['rovers']}",
        f"{summary['duration']:.1f} s",
        f"{summary['min_distance']:.2f} m",
        "YES" if summary["contact"] else "no",
        *rates,
    ]
    return cells, summary["success"] and braked


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    if not parser.parse_args().inside:
        if missing := [tool for tool in ("ip", "nft", "unshare") if not shutil.which(tool)]:
            print(f"Not measured: {', '.join(missing)} not found.")
            return 2
        as_root = ["--map-root-user"] if os.geteuid() else []
        again = [sys.executable, "-m", "benchmarks.live_network", "--inside"]
        os.execvp("unshare", ["unshare", *as_root, "--net", *again])
    if subprocess.check_output(["ip", "-oneline", "address"]):
        sys.exit("this is no new network namespace: it has an address")
    ip("link set lo up", "link add switch type bridge mcast_snooping 0")
    ip("address add 10.99.0.1/24 dev switch", "link set switch up")
    fleet = load_fleet("lab")
    Controller(fleet, "rover1")  # compiles once, for all the nodes
    with contextlib.ExitStack() as stack:
        hosts = {
            rover.name: stack.enter_context(contextlib.closing(Host(number)))
            for number, rover in enumerate(fleet.rovers)
        }
        cases = [(0, None), *((LOSS, name) for name in hosts)]
        runs = [cross(hosts, loss, cut, seed) for seed, (loss, cut) in enumerate(cases)]
    print_table(COLUMNS, [row for row, _ in runs])
    return int(not all(passed for _, passed in runs))


if __name__ == "__main__":
    raise SystemExit(main())
