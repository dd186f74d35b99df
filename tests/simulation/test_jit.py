"""Where compiled code is kept, and what its speed relies on."""

import os
import subprocess
import sys

import numpy as np

from transit_env.scenario import Scenario
from transit_env.simulation.world import PASSENGER


def test_a_cache_folder_that_cannot_be_written_is_explained_and_replaced(tmp_path):
    (tmp_path / "file").touch()
    script = "from transit_env.simulation.jit import _cache_folder; print(_cache_folder().is_dir())"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file")}
    done = subprocess.run(
        [sys.executable, "-c", script], env=variables, capture_output=True, text=True
    )
    assert done.stdout.strip() == "True"
    assert "Set NUMBA_CACHE_DIR" in done.stderr


def test_a_passenger_takes_half_a_cache_line_and_can_name_every_station():
    limits = Scenario.model_json_schema()["properties"]["stations"]
    assert PASSENGER.itemsize == 32
    assert np.iinfo(PASSENGER["origin"]).max >= limits["maxItems"]
