"""Whatever README.md and docs/ tell a reader to type must work.

Each page's `ffcbf` commands and Python blocks run in order, in a folder that holds `fleet.yaml`.
Commands that need a live fleet, firmware or a cluster are only parsed, and studies are cut short.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from ffcbf_tools.cli import build_parser, main

ROOT = Path(__file__).resolve().parents[4]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LIVE = {"init", "params", "calibrate", "preflight", "start", "stop", "home", "status", "console"}
LIVE |= {"gone", "record", "--ros", "--scheduler", "--sitl"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def steps(page):
    """Python blocks as text, and shell lines as lists of words."""
    blocks = re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text(), re.MULTILINE | re.DOTALL)
    for language, block in blocks:
        if language == "python":
            yield block
        elif language in ("sh", "bash", "console"):
            for line in block.replace("\\\n", " ").splitlines():
                if language != "console" or line.startswith("$ "):
                    yield from commands(line.removeprefix("$ "))


def commands(line):
    for command in re.split(r" (?:&&|\|) ", line):
        words = shlex.split(re.sub(r" > \S+", "", command), comments=True)
        while words and re.match(r"\w+=", words[0]):
            del words[0]
        if words:
            yield [Path(words[0]).name, *words[1:]]


def run_ffcbf(*words):
    args = build_parser(words).parse_args(words)
    if LIVE & set(words):
        return
    if words[0] == "study" and getattr(args, "trial", None) is None:
        words += ("--trials", "2", "--jobs", "1")
    assert main(words) == 0, words


def check_make(*words):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert {word for word in words if "=" not in word} <= set(targets)


def check_ros2(verb, *words):
    if verb == "run" and words[0].startswith("ffcbf"):
        assert (ROOT / "packaging" / "lib" / words[0] / words[1]).exists()
    elif verb == "launch" and words[0].startswith("ffcbf"):
        source = (ROOT / "ros2_ws" / "src" / words[0] / "launch" / words[1]).read_text()
        declared = re.findall(r'DeclareLaunchArgument\(\s*"(\w+)"', source)
        assert {word.partition(":=")[0] for word in words[2:]} <= set(declared)


def check_python(*words):
    for word in words:
        if word.startswith(("benchmarks.", "benchmarks/")):
            assert (ROOT / f"{word.removesuffix('.py').replace('.', '/')}.py").exists()


@each_page
def test_its_commands_work(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "config" / "lab.yaml", "fleet.yaml")
    tools = {"ffcbf": run_ffcbf, "make": check_make, "ros2": check_ros2, "python": check_python}
    namespace = {}
    for step in steps(page):
        if isinstance(step, str):
            exec(compile(step, page.name, "exec"), namespace)
        elif step[0] in tools:
            tools[step[0]](*step[1:])


def test_the_readme_has_commands_to_check():
    lines = [step for step in steps(ROOT / "README.md") if isinstance(step, list)]
    assert ["make", "demo"] in lines
    assert ["ffcbf", "sim"] in [line[:2] for line in lines]


@each_page
def test_its_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], path
