"""Where compiled code is kept."""

import os
import subprocess
import sys


def test_a_cache_folder_that_cannot_be_written_is_explained_and_replaced(tmp_path):
    (tmp_path / "file").touch()
    script = "from transit_env.simulation.jit import _cache_folder; print(_cache_folder().is_dir())"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file")}
    done = subprocess.run(
        [sys.executable, "-c", script], env=variables, capture_output=True, text=True
    )
    assert done.stdout.strip() == "True"
    assert "Set NUMBA_CACHE_DIR" in done.stderr
