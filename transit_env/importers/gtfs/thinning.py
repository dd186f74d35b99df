"""Making a big bus network smaller: fewer routes, and fewer stops."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from transit_env.common.arrays import Floats
from transit_env.errors import InputError
from transit_env.importers.gtfs.patterns import (
    Timetable,
    calls_by_station,
    rail_stations,
    regrouped,
)
from transit_env.importers.gtfs.settings import Settings
from transit_env.importers.gtfs.stops import Stops
from transit_env.importers.tabular.notes import Notes

Points = NDArray[np.complex128]

KERB_KM = 0.2  # a metro station, or a stop close to the incident, takes in no stop from further
CLOSE_KM = 1.0
RADII_KM = (0.1 * 1.15 ** np.arange(60)).round(2)


def thin_out(
    timetable: Timetable, stops: Stops, incident: Collection[str], settings: Settings, notes: Notes
) -> Timetable:
    """The timetable on the routes and stops that the settings keep. `stops` learns of the hubs."""
    if settings.buses_near:
        timetable = _cut(timetable, stops, incident, settings, notes)
    hub_of, radius_km = _gather(timetable, stops, incident, settings.max_bus_stops)
    if not hub_of:
        return timetable
    stops.join(hub_of)
    hubs = set(hub_of.values()) - rail_stations(timetable)
    notes.assume(
        f"{len(hub_of):,} bus stops are gathered into {len(hubs):,} and the metro stations, each "
        f"moving by at most {radius_km * 1000:,.0f} m; --max-bus-stops keeps more. Every trip runs."
    )
    return regrouped(timetable, hub_of)


def _cut(
    timetable: Timetable, stops: Stops, incident: Collection[str], settings: Settings, notes: Notes
) -> Timetable:
    """All that runs on rails, and the whole of each bus route that stops near enough."""
    near = incident if settings.buses_near == "incident" else rail_stations(timetable)
    if not near:
        raise InputError(f"there is no {settings.buses_near} for buses to be near")
    served = np.array(list(calls_by_station(timetable)))
    km = _nearest_km(stops.points_km(served), stops.points_km(near))
    close = set(served[km <= settings.near_m / 1000])
    kept = {p.route for p in timetable if p.on_rails or not close.isdisjoint(p.stations)}
    notes.warn_of(
        sorted({p.route.id for p in timetable} - {route.id for route in kept}),
        f"{{count}} bus routes with no stop within {settings.near_m:g} m of the "
        f"{settings.buses_near} were left out: {{some}}",
    )
    return {pattern: times for pattern, times in timetable.items() if pattern.route in kept}


def _gather(
    timetable: Timetable, stops: Stops, incident: Collection[str], most: int | None
) -> tuple[dict[str, str], float]:
    """The hub that each bus stop joins, and the least radius that leaves at most `most` hubs.

    Metro stations and the incident's stops stay as they are, and no trip is lost.
    """
    calls = calls_by_station(timetable)
    fixed = sorted(rail_stations(timetable) | set(incident))
    loose = sorted(calls.keys() - set(fixed), key=lambda stop: (-calls[stop], stop))
    if most is None or len(loose) <= most:
        return {}, 0
    close = _nearest_km(stops.points_km(loose), stops.points_km(incident)) <= CLOSE_KM
    # Close to the incident stops stay fine-grained, unless they alone would be too many.
    for fine in close, np.zeros_like(close):
        for radius_km in RADII_KM.tolist():
            reach_km = np.where(fine, min(radius_km, KERB_KM), radius_km)
            if hub_of := _hubs(stops, fixed, loose, reach_km, most):
                return _sparing_short_trips(hub_of, timetable), radius_km
    return {}, 0


def _hubs(
    stops: Stops, fixed: list[str], loose: list[str], reach_km: Floats, most: int
) -> dict[str, str] | None:
    """The busiest stop with no hub in its reach becomes one. None if that makes too many."""
    points = stops.points_km(loose)
    hubs: list[str] = []
    hub_numbers, hub_km = np.zeros(len(loose), int), np.full(len(loose), np.inf)

    def found(hub: str, limit_km: Floats) -> None:
        km = abs(points - stops.km[hub])
        joins = (km <= limit_km) & (km < hub_km)
        hub_numbers[joins], hub_km[joins] = len(hubs), km[joins]
        hubs.append(hub)

    for station in fixed:
        found(station, reach_km.clip(max=KERB_KM))
    while np.isinf(hub_km).any():
        if len(hubs) - len(fixed) == most:
            return None
        found(loose[np.isinf(hub_km).argmax()], reach_km)
    return {stop: hubs[number] for stop, number in zip(loose, hub_numbers, strict=True)}


def _sparing_short_trips(hub_of: dict[str, str], timetable: Timetable) -> dict[str, str]:
    """A trip that would never leave one hub keeps a stop of its own."""
    for pattern in timetable:
        if len(hubs := {hub_of.get(station, station) for station in pattern.stations}) == 1:
            spared = next(station for station in pattern.stations[::-1] if station not in hubs)
            hub_of[spared] = spared
    return hub_of


def _nearest_km(points: Points, others: Points) -> Floats:
    nearest = np.full(len(points), np.inf)
    for other in others:
        np.minimum(nearest, abs(points - other), out=nearest)
    return nearest
