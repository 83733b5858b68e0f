"""Mutation testing of sensing, health and guard: would the unit tests notice a slip?

    python benchmarks/mutants.py [--sample N] [--seed S] [FILE ...]

A mutant is one operator, function or statement changed. Each runs in a forked process that imports
the changed module from memory, so the sources stay as they are. It prints those that survive.
"""

import argparse
import ast
import copy
import importlib.machinery
import os
import random
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

os.environ["FFCBF_FAST"] = "0"

import pytest

CORE = Path(__file__).resolve().parents[1] / "ros2_ws" / "src" / "ffcbf_core"
# The likeliest to notice come first.
TESTS = {
    "sensing": ["tracking", "own_state", "covers", "guard", "health"],
    "health": ["health", "covers"],
    "guard": ["guard"],
}
CPU_LIMIT = 30  # s; a mutant that runs on for ever counts as noticed
SWAPS: dict[type, type] = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.And: ast.Or,
    ast.Or: ast.And,
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}
OPPOSITES = {"min": "max", "max": "min", "abs": "float"}


class Mutant(NamedTuple):
    path: Path
    number: int  # of the node, as `nodes_of` counts


def nodes_of(tree: ast.AST) -> Iterator[Any]:
    """Everything in the bodies of functions."""
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef):
            for statement in function.body:
                yield from ast.walk(statement)


def mutate(node: Any) -> bool:
    """Change `node` in place, if there is a way to."""
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign) and type(node.op) in SWAPS:
        node.op = SWAPS[type(node.op)]()
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        node.ops[0] = SWAPS[type(node.ops[0])]()
    elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in OPPOSITES:
        node.func.id = OPPOSITES[node.func.id]  # type: ignore[attr-defined]
    elif isinstance(node, ast.If):
        node.test = ast.Constant(False)
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        node.value = ast.Constant(None)
    else:
        return False
    return True


def mutants_of(path: Path) -> list[Mutant]:
    nodes = enumerate(nodes_of(ast.parse(path.read_text())))
    return [Mutant(path, number) for number, node in nodes if mutate(copy.deepcopy(node))]


def survives(path: Path, tree: ast.Module) -> bool:
    """Whether the tests pass with `tree` in place of the file at `path`."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    loader: Any = importlib.machinery.SourceFileLoader
    original, code = loader.get_code, compile(ast.fix_missing_locations(tree), path, "exec")
    loader.get_code = lambda self, name: code if self.path == str(path) else original(self, name)
    signal.setitimer(signal.ITIMER_VIRTUAL, CPU_LIMIT)
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    tests = [str(CORE / "test" / f"test_{name}.py") for name in TESTS[path.parent.name]]
    quick = ["-x", "--noconftest", "--assert=plain", "--tb=no", "-p", "no:cacheprovider"]
    os._exit(pytest.main([*quick, *tests]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", metavar="FILE", nargs="*", type=Path, help="default: all")
    parser.add_argument("--sample", metavar="N", type=int, help="default: every mutant")
    parser.add_argument("--seed", type=int, default=11)
    args = parser.parse_args()
    everything = [path for part in TESTS for path in (CORE / "ffcbf_core" / part).glob("*.py")]
    paths = sorted(path.resolve() for path in args.files or everything)
    sys.path.insert(0, str(CORE))
    for shared in "ffcbf_core.fleet", "ffcbf_core.floor.index":  # once, for all the children
        importlib.import_module(shared)
    for path in {path.parent: path for path in paths}.values():
        if not survives(path, ast.parse(path.read_text())):
            sys.exit(f"the tests of {path.parent.name} fail as it is")
    mutants = [mutant for path in paths for mutant in mutants_of(path)]
    chosen = random.Random(args.seed).sample(mutants, min(args.sample or 10**9, len(mutants)))
    survivors = 0
    for path, number in chosen:
        tree = ast.parse(path.read_text())
        node = list(nodes_of(tree))[number]
        before = ast.unparse(node).splitlines()[0]
        mutate(node)
        if survives(path, tree):
            survivors += 1
            after = ast.unparse(node).splitlines()[0]
            print(f"{path.parent.name}/{path.name}:{node.lineno}: {before} -> {after}", flush=True)
    print(f"{len(chosen) - survivors} of {len(chosen)} noticed, out of {len(mutants)} mutants")
    return 0


if __name__ == "__main__":
    sys.exit(main())
