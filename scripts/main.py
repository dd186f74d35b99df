"""The entry point."""

import errno
import io
import sys
from collections.abc import Callable

import typer

from . import (
    bench,
    check,
    demo,
    evaluate,
    find_constant,
    import_gtfs,
    listing,
    record,
    replay,
    reproduce,
    score,
    store_references,
    sweep,
    train,
    train_generalist,
    train_stock,
    validate,
)

NO_ROOM = errno.ENOSPC, errno.EFBIG, errno.EDQUOT

app = typer.Typer(
    help="What should a control room do when a metro line fails? Train, solve and compare.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
COMMANDS: dict[str, Callable[..., None]] = {
    "demo": demo.demo,
    "list": listing.listing,
    "train-stock": train_stock.train_stock,
    "train": train.train,
    "train-generalist": train_generalist.train_generalist,
    "record": record.record,
    "find-constant": find_constant.find_constant,
    "score": score.score,
    "store-references": store_references.store_references,
    "evaluate": evaluate.evaluate,
    "sweep": sweep.sweep,
    "replay": replay.replay,
    "import-gtfs": import_gtfs.import_gtfs,
    "check": check.check,
    "reproduce": reproduce.reproduce,
    "validate": validate.validate,
    "bench": bench.bench,
}
for name, command in COMMANDS.items():
    app.command(name)(command)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A user's mistake, or a full disk, ends it with a message and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a code page may lack some of what is printed
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="transit-env")
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        _fail(f"cannot write {error.filename or 'a file'}: {error.strerror}")
    except ValueError as error:
        from transit_env import InputError

        if not isinstance(error, InputError):
            raise
        _fail(str(error))


def _fail(message: str) -> None:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)
