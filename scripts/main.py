"""The entry point."""

import errno
import io
import sys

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
app.command("demo")(demo.demo)
app.command("list")(listing.listing)
app.command("train")(train.train)
app.command("train-generalist")(train_generalist.train_generalist)
app.command("record")(record.record)
app.command("find-constant")(find_constant.find_constant)
app.command("score")(score.score)
app.command("store-references")(store_references.store_references)
app.command("evaluate")(evaluate.evaluate)
app.command("sweep")(sweep.sweep)
app.command("replay")(replay.replay)
app.command("import-gtfs")(import_gtfs.import_gtfs)
app.command("check")(check.check)
app.command("reproduce")(reproduce.reproduce)
app.command("validate")(validate.validate)
app.command("bench")(bench.bench)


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
