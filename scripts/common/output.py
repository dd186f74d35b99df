"""Results go to standard output; progress and notes go to standard error."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Annotated, Any

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]

INTERRUPTED = 130  # the status after Ctrl-C
PIPE_WIDTH = 200  # output that is not a terminal has no width of its own


def print_json(document: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    labels: int = 1,
    notes: Sequence[str] = (),
) -> None:
    """Print cells as they are, never as markup. The first `labels` columns are text."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD)
    for number, name in enumerate(header):
        table.add_column(
            Text(name), justify="left" if number < labels else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else PIPE_WIDTH)
    console.print(Text(title, style="bold"), table)
    sys.stdout.writelines(f"{line}\n" for line in notes)


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    print(message, file=sys.stderr)


@contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """A bar, set to the share that is done. Whatever is printed meanwhile is a note."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}", markup=False)
    columns = text, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with redirect_stdout(sys.stderr), Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(description, total=1)
        try:
            yield lambda share: bar.update(task, completed=share)
        except Exception:
            bar.update(task, visible=bar.tasks[0].completed > 0)  # or the error stands alone
            raise
