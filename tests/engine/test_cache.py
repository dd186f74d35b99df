"""Compiled code on disk: shared between processes, announced, and healed."""

import os
import subprocess
import sys
from types import ModuleType

import pytest

from transit_env.engine.numba_ext import cache
from transit_env.engine.numba_ext.cache import CodeCache
from transit_env.engine.numba_ext.jit import entry_point

PROGRAM = """
import sys, time
from transit_env.engine.numba_ext.jit import entry_point

@entry_point
def double(number):
    return 2 * number

compile_now = double._compiler.compile
double._compiler.compile = lambda *given: (time.sleep(1), compile_now(*given))[1]
print("ready", flush=True)
sys.stdin.readline()
print(double(21), len(double.stats.cache_misses))
"""


def triple(number):
    return 3 * number


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Makes a function as a new process would, with its cache in an empty folder."""
    monkeypatch.setattr("transit_env.engine.numba_ext.cache.cache_folder", lambda: tmp_path)

    def make():
        monkeypatch.setattr(CodeCache, "_last_compiled", -float("inf"))
        return entry_point(triple)

    return make


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda whole: whole[:-40], lambda whole: bytes(len(whole))]
)
def test_a_damaged_file_is_compiled_again_once(fresh, tmp_path, damage):
    fresh()(1)
    (file,) = tmp_path.rglob("*.code")
    file.write_bytes(damage(file.read_bytes()))
    healed, later = fresh(), fresh()
    assert (healed(2), len(healed.stats.cache_misses)) == (6, 1)
    assert (later(2), len(later.stats.cache_misses)) == (6, 0)


def test_machine_code_with_one_wrong_bit_is_not_run(fresh, tmp_path):
    fresh()(1)
    (file,) = tmp_path.rglob("*.code")
    file.write_bytes(flip_a_bit(file.read_bytes()))
    healed = fresh()
    assert (healed(2), len(healed.stats.cache_misses)) == (6, 1)


def test_a_file_that_cannot_be_replaced_costs_only_time(fresh, tmp_path, caplog):
    fresh()(1)
    (file,) = tmp_path.rglob("*.code")
    file.unlink(), file.mkdir()
    assert fresh()(2) == 6
    assert "Cannot keep compiled code" in caplog.text


def test_each_compilation_is_announced_whatever_else_is_cached(fresh, caplog):
    for argument, announced in (1, 1), (1, 1), (1.5, 2):
        fresh()(argument)
        assert caplog.text.count("Compiling the simulator") == announced


def test_processes_on_a_cold_cache_compile_once_between_them(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    both = [subprocess.Popen([sys.executable, program], env=variables, **pipes) for _ in range(2)]
    assert [process.stdout.readline() for process in both] == ["ready\n"] * 2
    for process in both:
        print(file=process.stdin, flush=True)
    assert sorted(process.communicate()[0] for process in both) == ["42 0\n", "42 1\n"]


ENGINE = """
from transit_env.engine.numba_ext.jit import compiled, entry_point

FACTOR = 2

@compiled
def scaled(number):
    "Some words."
    return FACTOR * number

@entry_point
def inner(number):
    return scaled(number) + 1

@entry_point
def outer(number):
    return 10 * inner(number)

def unused():
    return 0
"""


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Gives what `outer(3)` returns in a module with some source, and who had to be compiled."""
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)

    def run(source):
        monkeypatch.setitem(sys.modules, "little", module := ModuleType("little"))
        exec(source, vars(module))
        result = module.outer(3)
        return result, [own for own in ("inner", "outer") if vars(module)[own].stats.cache_misses]

    return run


@pytest.mark.parametrize(
    ("old", "new", "result", "compiled"),
    [
        ("FACTOR = 2", "# A comment.\nFACTOR = 2", 70, []),
        ("Some words", "Other words", 70, []),
        ("return 0", "return 1", 70, []),
        ("10 *", "100 *", 700, ["outer"]),
        ("FACTOR = 2", "FACTOR = 3", 100, ["inner", "outer"]),
        ("FACTOR * number", "FACTOR + number", 60, ["inner", "outer"]),
    ],
)
def test_an_edit_compiles_just_what_reaches_it(imported, old, new, result, compiled):
    assert imported(ENGINE) == (70, ["inner", "outer"])
    assert imported(ENGINE.replace(old, new)) == (result, compiled)


def test_parameters_that_swap_their_names_are_an_edit(imported):
    source = ENGINE.replace("scaled(number) + 1", "less(a=number, b=1)")
    less = "@compiled\ndef less(a, b):\n    return a - b"
    assert imported(source + less)[0] == 20
    assert imported(source + less.replace("a, b", "b, a").replace("a - b", "b - a"))[0] == -20


def test_a_patched_constant_does_not_outlive_its_process(imported, monkeypatch):
    monkeypatch.setattr(CodeCache, "_is_tainted", False)
    source = ENGINE.replace("10 * inner(number)", "10 * inner(number / 1)")
    imported(source.replace("def unused", "inner(3)\nFACTOR = 100\ndef unused"))
    monkeypatch.setattr(CodeCache, "_is_tainted", False)
    assert imported(source)[0] == 70


def test_a_caller_is_compiled_again_if_its_callee_had_to_be(imported, tmp_path):
    imported(ENGINE)
    min(tmp_path.glob("*.code"), key=lambda file: file.stat().st_mtime_ns).unlink()
    assert imported(ENGINE) == (70, ["inner", "outer"])
