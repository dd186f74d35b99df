"""What each slot of an action stands for."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from transit_env.engine.state.world import NONE, SLOTS, Array, blank
from transit_env.network.itineraries import Guidance
from transit_env.network.services.catalogue import Catalogue


class Bounds(NamedTuple):
    """The shapes and greatest values of a scenario's actions, over all its layouts."""

    detours: int
    spare_buses: int
    stops_ahead: int
    bridge_stops: int
    bridging_lines: int
    short_turns: int
    fleets: Array  # [line slots]
    gates: Array  # [stations]
    guided_trips: int
    itineraries: int
    delay_steps: int


class Layout:
    """The slots' meanings once certain incidents have begun, ordered relative to those.

    Stations are numbered as in the scenario. A slot that another site needs and this one does not
    is padding: None among the lines, and past the end of the detours and of the guided trips.

    Attributes:
        stations: The affected ones first, then by distance.
        affected: How many of them are affected.
        bridge_stops: The first of `stations`, between which buses can be ordered.
        lines: The bridging lines, the short turns, then the scenario's lines. Each is a `Service`.
        detours: Each is a `Detour`.
    """

    def __init__(
        self, catalogue: Catalogue, slots: dict[str, Array], guidance: Callable[[], Guidance]
    ) -> None:
        self._guidance = guidance
        self.stations: Array = slots["station_slots"].copy()
        self.stations.flags.writeable = False  # policies see it
        self.affected, self.detours = len(catalogue.response.affected), catalogue.response.detours
        self.bridge_stops = self.stations[: catalogue.scenario.control.bridge_stops]
        numbers = slots["line_slots"].tolist()
        self.lines = tuple(None if n == NONE else catalogue.entries[n].service for n in numbers)

    @property
    def guidance(self) -> Guidance:
        """The guided trips and their itineraries, which are searched for at the first reading."""
        return self._guidance()

    @cached_property
    def line_slots(self) -> dict[str, int]:
        """Each line's slot, by its id."""
        return {line.id: slot for slot, line in enumerate(self.lines) if line}

    @cached_property
    def bridging_ids(self) -> frozenset[str]:
        """Those of the bridging lines."""
        return frozenset(line.id for line in self.lines if line and line.is_bridging)

    @cached_property
    def detour_slots(self) -> dict[tuple[str, str], int]:
        """Each detour's slot, by its line and its station."""
        return {(own.line, own.station): slot for slot, own in enumerate(self.detours)}

    @cached_property
    def station_slots(self) -> Array:
        """[stations]: each one's slot."""
        slots = np.argsort(self.stations)
        slots.flags.writeable = False
        return slots

    def by_line(self, counts: Array) -> dict[str, int]:
        """The counts [line slots] that are not zero, by their lines' ids."""
        return {
            line.id: n for line, n in zip(self.lines, counts.tolist(), strict=True) if n and line
        }


def slot_tables(catalogue: Catalogue, bounds: Bounds) -> dict[str, Array]:
    """Those of a world's arrays, for the catalogue's latest incidents."""
    response, sizes = catalogue.response, ("bridge_stops", "bridging_lines", "delay_steps")
    detours = [catalogue.detours.index(detour) for detour in response.detours]
    return {
        "slots": blank(
            1, SLOTS, affected=len(response.affected), **{n: getattr(bounds, n) for n in sizes}
        ),
        "station_slots": station_slots(catalogue),
        "line_slots": line_slots(catalogue, bounds.bridging_lines, bounds.short_turns),
        "detour_slots": np.array(_padded(detours, bounds.detours)),
        "most_vehicles": bounds.fleets.copy(),
    }


def line_slots(catalogue: Catalogue, bridging_lines: int, short_turns: int) -> Array:
    """The lines in so many slots for each kind; NONE for padding."""
    response = catalogue.response
    bridges, turns, own = (
        [catalogue.numbers[line] for line in lines]
        for lines in (response.bridges, response.short_turns, response.lines)
    )
    return np.array([*_padded(bridges, bridging_lines), *_padded(turns, short_turns), *own])


def station_slots(catalogue: Catalogue) -> Array:
    """The stations, the most relevant first."""
    numbers = catalogue.infrastructure.roads.numbers
    return np.array([numbers[station] for station in catalogue.response.stations])


def _padded(numbers: list[int], length: int) -> list[int]:
    return numbers[:length] + [NONE] * (length - len(numbers))
