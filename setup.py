"""Lists the packages. pyproject.toml cannot both find them and install one under another name."""

from setuptools import find_packages, setup

setup(
    packages=[
        *find_packages(include=["agents*", "baselines*", "transit_env*"]),
        "transit_env_cli",
        "transit_env_cli.common",
    ],
    package_dir={"transit_env_cli": "scripts"},
)
