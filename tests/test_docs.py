"""The manual's code runs as written, and its links lead somewhere."""

import doctest
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SOURCES = [
    path.relative_to(ROOT)
    for package in ("transit_env", "baselines", "agents")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_pages_links_exist(page):
    targets = re.findall(r"\]\((?!https://)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text("utf-8")], ids=name_of
)
def test_a_pages_code_runs(page, tmp_path, monkeypatch):
    """A block that begins with a file's name is that file. Only a tutorial's commands are run."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code)
        elif language == "python":
            exec(code, names)
        elif page.parent.name == "tutorials":
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
    if page.parent.name == "tutorials" and ".html" in (text := page.read_text("utf-8")):
        promised = re.findall(r"`(\w+/\w+\.html|\w+-map\.png)`", text)
        assert promised
        assert [file for file in promised if not Path(file).exists()] == []


@pytest.mark.parametrize("source", SOURCES, ids=str)
def test_the_examples_in_docstrings_give_what_they_show(source):
    failed, tried = doctest.testmod(importlib.import_module(".".join(source.with_suffix("").parts)))
    assert (failed, tried > 0) == (0, True)
