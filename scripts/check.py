"""`transit-env check`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common.output import AsJson, print_json

if TYPE_CHECKING:
    from transit_env import Scenario
    from transit_env.network.services.response import Response


def check(
    scenario: Annotated[str | None, typer.Argument(help="A built-in name or a file.")] = None,
    map_path: Annotated[
        Path | None,
        typer.Option("--map", help="A PNG, SVG or PDF file. [default: NAME-map.png]"),
    ] = None,
    no_map: Annotated[bool, typer.Option("--no-map", help="Draw none.")] = False,
    schema: Annotated[
        bool, typer.Option("--schema", help="Print the JSON Schema of scenario files instead.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Summarise a scenario, draw its map and list what looks wrong."""
    from transit_env import InputError, load_scenario
    from transit_env.scenario import scenario_schema

    if schema:
        print_json(scenario_schema())
        return
    if scenario is None:
        raise InputError("give a scenario to check, or --schema")
    loaded = load_scenario(scenario)
    default_path = Path(re.sub(r"[^\w-]+", "-", Path(scenario).stem).strip("-") + "-map.png")
    report = _examine(loaded, None if no_map else map_path or default_path)
    if as_json:
        print_json(report)
    else:
        _print(report)


def _examine(scenario: "Scenario", map_path: Path | None) -> dict[str, Any]:
    from transit_env.network.services.effects import effects_of
    from transit_env.network.services.histories import histories
    from transit_env.network.services.infrastructure import Infrastructure
    from transit_env.network.services.response import respond
    from transit_env.scenario.problems import problems_of

    infrastructure, calm = Infrastructure(scenario), (None,) * len(scenario.incidents)
    situations = dict.fromkeys([calm, *(sites for own in histories(scenario) for sites in own)])
    responses = [respond(infrastructure, sites) for sites in situations]
    if map_path:
        from transit_env.rendering.scenario_map import save_map

        effects = [effects_of(scenario, infrastructure.track, sites) for sites in situations]
        save_map(
            scenario,
            map_path,
            hit=sorted({station for own in effects for station in own.stations}),
            closed=sorted({(min(link), max(link)) for own in effects for link in own.closed_links}),
            detouring={detour.line for response in responses for detour in response.detours},
        )
    ending = {"problems": problems_of(scenario), "map": map_path and str(map_path)}
    return _summary(scenario) | _options(scenario, responses) | ending


def _summary(scenario: "Scenario") -> dict[str, Any]:
    from transit_env.scenario.formatting import describe_incident

    return {
        "name": scenario.name,
        "description": scenario.description,
        "fingerprint": scenario.fingerprint(),
        "start": scenario.start,
        "duration_min": scenario.duration_min,
        "steps": scenario.steps,
        "stations": len(scenario.stations),
        "lines": len(scenario.lines),
        "metro_lines": sum(line.mode == "metro" for line in scenario.lines),
        "bus_lines": sum(line.mode == "bus" for line in scenario.lines),
        "walks": len(scenario.walks),
        "passengers": round(scenario.expected_passengers()),
        "spare_buses": sum(depot.buses for depot in scenario.depots),
        "spare_trains": sum(depot.trains for depot in scenario.depots),
        "incidents": [describe_incident(incident, scenario) for incident in scenario.incidents],
        "assumptions": scenario.assumptions,
    }


def _options(scenario: "Scenario", responses: list["Response"]) -> dict[str, list[str]]:
    """What the operator is offered at any site, or at a sample of very many."""
    stations = {station.id: station.name or station.id for station in scenario.stations}
    lines = {
        line.id: f"{line.id} ({line.name})" if line.name else line.id for line in scenario.lines
    }
    bridges = dict.fromkeys(bridge.stops for own in responses for bridge in own.bridges)
    detours = dict.fromkeys(detour for own in responses for detour in own.detours)
    cut = dict.fromkeys(turn.parent for own in responses for turn in own.short_turns)
    return {
        "short_turns": [lines[line] for line in cut],
        "bridging_lines": [" - ".join(stations[stop] for stop in stops) for stops in bridges],
        "detours": [f"{lines[detour.line]} to {stations[detour.station]}" for detour in detours],
    }


def _print(report: dict[str, Any]) -> None:
    print(": ".join(filter(None, (report["name"], report["description"]))))
    print(
        "  {duration_min:g} minutes from {start}, in {steps} steps; {passengers:,} passengers\n"
        "  {stations:,} stations, {metro_lines} metro and {bus_lines} bus lines, {walks:,} walks\n"
        "  {spare_buses} spare buses, {spare_trains} spare trains".format_map(report)
    )
    for key in "assumptions", "incidents", "short_turns", "bridging_lines", "detours", "problems":
        if report[key] or key in ("incidents", "problems"):
            print(f"{key.replace('_', ' ').capitalize()}:", *report[key] or ["none"], sep="\n  ")
    if report["map"]:
        print(f"Map: {report['map']}")
