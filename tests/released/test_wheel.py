"""What a wheel holds, away from the checkout."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.released.surface import FILE

ROOT = Path(__file__).parents[2]
PACKAGES = {name: name for name in ("transit_env", "baselines", "agents")}
PACKAGES["scripts"] = "transit_env_cli"
RESOLVE = """
import pkgutil, sys
for name in sys.stdin.read().split():
    pkgutil.resolve_name(name)
ours = ("transit_env", "baselines", "agents")
print(*(m.__file__ for name, m in sys.modules.items() if name.split(".")[0] in ours), sep="\\n")
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "setup.py", "README.md":
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    zipfile.ZipFile(next(source.glob("dist/*.whl"))).extractall(target)
    return target


def files_in(folder):
    found = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in found if path.is_file()}


@pytest.mark.parametrize(("folder", "package"), PACKAGES.items())
def test_a_wheel_holds_every_file_of_a_package(installed, folder, package):
    assert files_in(installed / package) == files_in(ROOT / folder)


def test_every_released_import_works_from_a_wheel(installed):
    names = [line.split()[0] for line in FILE.read_text().splitlines()]
    imports = {name for name in names if name.split(".")[0] in PACKAGES and "." in name}
    done = subprocess.run(
        [sys.executable, "-c", RESOLVE],
        input=" ".join(
            name for name in imports if not any(map(str.isupper, name[: name.rindex(".")]))
        ),
        cwd=installed,
        capture_output=True,
        text=True,
    )
    assert done.stderr == ""
    assert {Path(file).is_relative_to(installed) for file in done.stdout.splitlines()} == {True}
