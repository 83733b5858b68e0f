"""Running one measurement in a fresh process, on one pinned core."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

# One thread for everybody, and the settings that cbfpy's README recommends.
SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    "JAX_ENABLE_X64": "1",
    "JAX_PLATFORMS": "cpu",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}
ENGINES = {"with `fast`": "1", "without": "0"}
PASSES = 3  # over the same calls. The least time of each counts, which sheds the machine's noise
SEED = 11  # of the studies; the controller's constants were chosen on others


def measure(function: str, *arguments: Any, fast: str = "1") -> Any:
    """What `function`, given as `module.name` within benchmarks, returns for these arguments."""
    module, name = function.split(".")
    program = (
        f"import json, os, sys; os.sched_setaffinity(0, {{{max(os.sched_getaffinity(0))}}}); "
        f"from benchmarks.{module} import {name}; "
        f"print(json.dumps({name}(*json.loads(sys.argv[1]))))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", program, json.dumps(arguments)],
        env=os.environ | SETTINGS | {"FFCBF_FAST": fast},
        cwd=Path(__file__).parents[1],
    )
    return json.loads(output.splitlines()[-1])


def verdict(value: float, most: float) -> str:
    return f"{value:.2f} (at most {most:g}: {'met' if value <= most else 'MISSED'})"


def print_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (columns, ["---"] * len(columns), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
