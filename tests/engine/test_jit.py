"""Where compiled code is kept, and what its speed relies on."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from transit_env.engine.numba_ext import cache
from transit_env.engine.numba_ext.jit import allocating, compiled, entry_point
from transit_env.engine.state.world import PASSENGER
from transit_env.scenario import Scenario


def test_a_cache_folder_that_cannot_be_written_is_explained_and_replaced(tmp_path):
    (tmp_path / "file").touch()
    script = f"from {cache.__name__} import cache_folder; print(cache_folder().is_dir())"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file")}
    done = subprocess.run(
        [sys.executable, "-c", script], env=variables, capture_output=True, text=True
    )
    assert done.stdout.strip() == "True"
    assert "Set NUMBA_CACHE_DIR" in done.stderr


def test_a_passenger_can_name_every_station():
    limits = Scenario.model_json_schema()["properties"]["stations"]
    assert np.iinfo(PASSENGER["origin"]).max >= limits["maxItems"]


def test_only_a_constant_index_counts_from_the_end():
    @compiled
    def read(array, index):
        return array[index], array[-1]

    @entry_point
    def read_a_slice(array):
        return read(array[1:], len(array) - 5)

    assert read_a_slice(np.array([10, 11, 12, 13])) == (10, 13)


def test_an_array_that_would_never_be_freed_is_refused_when_it_is_compiled():
    @allocating
    def make(size):
        return size, np.ones(size)

    @allocating
    def total(size):
        return make(size)[1].sum()

    assert entry_point(lambda size: total(size))(3) == 3
    with pytest.raises(TypeError, match="make returns an array"):
        entry_point(lambda size: make(size)[0])(3)


def test_two_threads_can_compile_one_function_at_once():
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(entry_point(lambda number: number + 1), [1, 2.5])) == [2, 3.5]
