import json
import shlex
import sys
from pathlib import Path

import pytest

from scripts.main import main

RIVERSIDE = str(Path(__file__).parents[2] / "examples" / "riverside.json")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder; gives its output, or its message if it is to fail.

    Its `printed` and `notes` are the last command's standard output and standard error.
    """
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def run(text, status=0):
        with pytest.raises(SystemExit) as stop:
            main([RIVERSIDE if word == "RIVERSIDE" else word for word in shlex.split(text)])
        printed = capsys.readouterr()
        run.printed, run.notes = printed
        assert stop.value.code == status, printed.err
        return (
            printed.err if status else json.loads(printed.out) if "--json" in text else printed.out
        )

    return run
