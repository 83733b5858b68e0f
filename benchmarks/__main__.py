"""`make bench`: measurements side by side, as Markdown tables. Run it on a quiet machine."""

import argparse
import subprocess
import sys

RATIOS = "controller", "scale", "live_memory"
OTHERS = (
    "crowds",
    "orca",
    "solvers",
    "paper_study",
    "replay",
    "firmware_profiles",
    "fault_latency",
    "console_stop",
    "live_graph",
    "live_network",
    "console_stop",
    "firmware_sitl",
    "maps",
    "calibration",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    choices = f"any of {', '.join(RATIOS + OTHERS)}, or all (default: {', '.join(RATIOS)})"
    parser.add_argument("names", nargs="*", metavar="NAME", help=choices)
    names = parser.parse_args().names or RATIOS
    if unknown := set(names) - {*RATIOS, *OTHERS, "all"}:
        parser.error(f"no benchmark is called {min(unknown)!r}: choose {choices}")
    failed = False
    for name in RATIOS + OTHERS if "all" in names else names:
        print(f"## {name}\n", flush=True)
        failed |= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
