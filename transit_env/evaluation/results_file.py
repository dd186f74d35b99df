"""episodes.csv: a row for each scenario, policy and seed."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path

from transit_env.errors import InputError
from transit_env.evaluation.runner import EpisodeResult
from transit_env.files import decode, read_bytes, write_atomically

FORMAT_VERSION = 1

_RUN_AS_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")  # the apostrophe is the escape itself


def write_episodes(results: Sequence[EpisodeResult], path: str | os.PathLike[str]) -> None:
    """Write results. A name that a spreadsheet would run gets an apostrophe before it."""
    rows = [
        {
            "scenario": _as_text(result.scenario),
            "policy": _as_text(result.policy),
            "seed": result.seed,
            **result.metrics,
            "decision_s": result.decision_s,
            "fallbacks": result.fallbacks,
            "fingerprint": result.fingerprint,
            "format_version": FORMAT_VERSION,
        }
        for result in results
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    write_atomically(Path(path), text.getvalue())


def read_episodes(path: str | os.PathLike[str]) -> list[EpisodeResult]:
    """The results that `write_episodes` wrote."""
    reader = csv.DictReader(io.StringIO(decode(read_bytes(Path(path)), str(path)), newline=""))
    results = []
    for row in reader:
        where = f"{path}, line {reader.line_num}"
        if row.pop("format_version", None) != str(FORMAT_VERSION):
            raise InputError(f"{where}: not an episodes file of format_version {FORMAT_VERSION}")
        try:
            results.append(_result(row))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{where}: a value is missing or not a number: {error}") from None
    return results


def _result(row: dict[str, str]) -> EpisodeResult:
    return EpisodeResult(
        scenario=row.pop("scenario").removeprefix("'"),
        fingerprint=row.pop("fingerprint"),
        policy=row.pop("policy").removeprefix("'"),
        seed=int(row.pop("seed")),
        decision_s=float(row.pop("decision_s")),
        fallbacks=int(row.pop("fallbacks")),
        metrics={
            name: int(value) if value.isdigit() else float(value) for name, value in row.items()
        },
    )


def _as_text(name: str) -> str:
    return "'" + name if name.startswith(_RUN_AS_FORMULA) else name
