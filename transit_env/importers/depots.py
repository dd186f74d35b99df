"""Where the spare vehicles wait."""

import re
from collections.abc import Mapping, Sequence
from statistics import fmean

from transit_env.errors import InputError
from transit_env.importers.gtfs.finder import StationFinder
from transit_env.importers.gtfs.settings import Settings
from transit_env.importers.tabular.notes import Notes
from transit_env.scenario import Depot, Line, Station
from transit_env.scenario.geography import KM_PER_DEGREE, flat_map_km

DEPOT_KM = 3
FURTHEST_KM = 300


def bus_depot(
    settings: Settings,
    near: Sequence[Station],
    stations: Mapping[str, Station],
    finder: StationFinder,
    notes: Notes,
) -> Depot:
    """Where the settings say, or else north of the incident's stations, `near`."""
    centre = near or stations.values()
    lat, lon = fmean(station.lat for station in centre), fmean(station.lon for station in centre)
    if settings.depot is None:
        lat += DEPOT_KM / KM_PER_DEGREE
        where = f"{DEPOT_KM} km north of the {'incident' if near else 'centre of the network'}"
    elif point := re.fullmatch(r"\s*(-?\d+\.\d+)[,;\s]+(-?\d+\.\d+)\s*", settings.depot):
        here, there = flat_map_km([lat, float(point[1])], [lon, float(point[2])])
        if (km := abs(here - there)) > FURTHEST_KM:
            raise InputError(
                f"the depot is {km:,.0f} km from the network; write LATITUDE,LONGITUDE"
            )
        lat, lon, where = float(point[1]), float(point[2]), f"at {settings.depot}"
    else:
        station = stations[finder.require(settings.depot)]
        lat, lon, where = station.lat, station.lon, f"at {station.name or station.id}"
    notes.assume(f"{settings.spare_buses} spare buses wait {where}.")
    return Depot(
        id="spare bus depot",
        lat=round(lat, 6),
        lon=round(lon, 6),
        buses=settings.spare_buses,
        bus_capacity=settings.bus_capacity,
    )


def train_depots(
    settings: Settings,
    near: Sequence[Station],
    stations: Mapping[str, Station],
    lines: Sequence[Line],
    finder: StationFinder,
    notes: Notes,
) -> list[Depot]:
    """Where the settings say, or else at the start of the busiest line through the incident."""
    if not settings.spare_trains:
        notes.assume("There are no spare trains.")
        return []
    if not (metros := [line for line in lines if line.mode == "metro"]):
        raise InputError("spare trains need a metro, and the feed has only buses")
    line = max(
        metros,
        key=lambda line: (
            any(station.id in line.stops for station in near),
            sum(len(trips.departures_min) for trips in line.timetable),
        ),
    )
    entry = finder.require(settings.train_depot) if settings.train_depot else line.stops[0]
    station = stations[entry]
    notes.assume(f"{settings.spare_trains} spare trains wait at {station.name or station.id}.")
    depot = Depot(
        id="spare train depot",
        lat=station.lat,
        lon=station.lon,
        trains=settings.spare_trains,
        train_capacity=line.vehicle_capacity,
        station=entry,
    )
    return [depot]
