"""Writing SUMO's input, and running its programs."""

import subprocess
from pathlib import Path


def write_xml(path: Path, root: str, rows: list[str]) -> None:
    """A file of elements under one root."""
    path.write_text("\n".join([f"<{root}>", *rows, f"</{root}>"]))


def run_program(folder: Path, name: str, options: str, *more: str) -> None:
    """One of SUMO's, on the files in a folder."""
    import sumo

    program = Path(sumo.SUMO_HOME) / "bin" / name
    command = [str(program), *options.split(), *more, "--xml-validation", "never", "--no-warnings"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
