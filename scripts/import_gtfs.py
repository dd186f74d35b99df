"""`transit-env import-gtfs`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from .output import AsJson, note, print_json


def import_gtfs(
    feed: Annotated[Path, typer.Argument(help="A GTFS zip file or folder.")],
    date: Annotated[datetime, typer.Option(formats=["%Y-%m-%d"], help="The day of service.")],
    start: Annotated[str, typer.Option(metavar="HH:MM")],
    end: Annotated[str, typer.Option(metavar="HH:MM")],
    demand: Annotated[Path, typer.Option(help="CSV with origin, destination, hour and count.")],
    out: Annotated[Path, typer.Option(help="The scenario file to write.")],
    close: Annotated[
        list[str] | None,
        typer.Option(metavar="STATION:STATION", help="A section that closes. Repeatable."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Make a scenario from a GTFS feed and hourly ridership."""
    from transit_env import InputError, importers, save_scenario

    if out.resolve() in (feed.resolve(), demand.resolve()):
        raise InputError(f"--out {out} would overwrite an input; choose another file")
    imported = importers.import_gtfs(feed, date.date(), start, end, demand, close or (), out.stem)
    scenario = imported.scenario
    save_scenario(scenario, out)
    for assumption in scenario.assumptions:
        note(f"assumed: {assumption}")
    for warning in imported.warnings:
        note(f"warning: {warning}")
    counts = {
        "stations": len(scenario.stations),
        "lines": len(scenario.lines),
        "departures": imported.departures,
        "passengers": round(scenario.expected_passengers()),
    }
    if as_json:
        print_json(counts | {"warnings": imported.warnings, "assumptions": scenario.assumptions})
    else:
        print(f"Wrote {out}: " + ", ".join(f"{count:,} {name}" for name, count in counts.items()))
