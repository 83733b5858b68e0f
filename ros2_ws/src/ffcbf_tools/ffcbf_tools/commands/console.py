"""`ffcbf console`: watch and operate a live fleet in the browser."""

import argparse
import contextlib
import os
import signal
import sys
import tempfile
from pathlib import Path

from ffcbf_core import Controller
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet, dump_fleet, load_fleet
from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import LOOPBACK, Sandbox, free_udp_port
from ffcbf_sim.world import World
from ffcbf_tools.console.recorder import Phase, Recorder
from ffcbf_tools.supervisor import Supervisor

_SWITCH = 0.001  # s that the server's thread may wait for the interpreter, at each step of a stop
_OPEN_NETWORK = (
    "Other machines can reach this port, and nothing is encrypted: "
    "whoever learns the address can drive the fleet."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fleet", metavar="FLEET", help="a fleet file's path or shipped name")
    add("--port", metavar="N", type=int, default=0, help="to listen on (default: a free one)")
    add(
        "--host",
        metavar="ADDRESS",
        default=LOOPBACK,
        help="this machine's address on the network of a tablet (default: %(default)s)",
    )
    add("--sim", action="store_true", help="also run the fleet's nodes, with simulated rovers")


def run(args: argparse.Namespace) -> int:
    fleet = load_fleet(args.fleet)
    if not 0 <= args.port < 2**16:
        raise InputError(f"--port must be from 0 to 65535, not {args.port}")
    from ffcbf_tools.console.desk import Desk
    from ffcbf_tools.console.server import Server, listen
    from ffcbf_tools.operator import console

    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(listen(args.host, args.port))
        supervisor, fleet_file = _prepare(stack, fleet, simulate=args.sim)
        simulation, interrupts = set(supervisor.processes), _note_interrupts(stack)
        recorder = Recorder(supervisor, fleet_file, Path("runs"))
        desk = Desk(stack.enter_context(console()), fleet, recorder)
        server = Server(listener, desk, fleet, Path(args.fleet).name)
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH)
        stack.enter_context(server.running())
        print(server.address, flush=True)
        ending = "the simulation too" if args.sim else "which does not stop the rovers"
        print(f"Open that address. Ctrl-C ends the console, {ending}.", file=sys.stderr)
        if not server.local:
            print(_OPEN_NETWORK, file=sys.stderr)
        while not interrupts:
            if dead := simulation.intersection(supervisor.ended()):
                print(f"FAILED: {supervisor.obituary(min(dead))}")
                return 1
            desk.work()
    if recorder.phase is not Phase.OFF and recorder.bag.exists():
        print(f"Recorded in {recorder.bag}")
    return 0


def _note_interrupts(stack: contextlib.ExitStack) -> list[int]:
    """A list of the signals that ask us to end. Raised inside rclpy, they would be other errors."""
    interrupts: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        before = signal.signal(number, lambda number, _frame: interrupts.append(number))
        stack.callback(signal.signal, number, before)
    return interrupts


def _prepare(
    stack: contextlib.ExitStack, fleet: Fleet, *, simulate: bool
) -> tuple[Supervisor, Path]:
    """What starts our own nodes, and their copy of the fleet file, which no editor will change."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ffcbf-")))
    fleet_file = folder / "fleet.yaml"
    fleet_file.write_text(dump_fleet(fleet), encoding="utf-8")
    if simulate:
        stack.enter_context(contextlib.closing(Sandbox())).enter()
    supervisor = stack.enter_context(Supervisor(folder, os.environ))
    if simulate:
        Controller(fleet, fleet.rovers[0].name), World(fleet)  # compile here, not in every node
        names = [rover.name for rover in fleet.rovers]
        supervisor.start(*nodes.simulation(fleet_file, names, udp_port=free_udp_port()))
    return supervisor, fleet_file
