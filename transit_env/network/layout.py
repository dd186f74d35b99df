"""What each slot of an action stands for."""

from dataclasses import dataclass
from typing import NamedTuple

from transit_env.engine.state.world import Array
from transit_env.network.itineraries import Guidance
from transit_env.network.services.catalogue import Service
from transit_env.scenario import Detour


@dataclass(frozen=True)
class Layout:
    """The slots' meanings once certain incidents have begun, ordered relative to those.

    Stations are numbered as in the scenario. A slot that another site needs and this one does not
    is padding: None among the lines, and past the end of the detours and of the guided trips.
    """

    stations: Array  # [stations]: the affected ones first, then by distance
    affected: int  # how many of them are affected
    bridge_stops: Array  # the first of `stations`, between which buses can be ordered
    lines: tuple[Service | None, ...]  # bridging lines, short turns, then the scenario's lines
    detours: tuple[Detour, ...]
    guidance: Guidance

    def by_line(self, counts: Array) -> dict[str, int]:
        """The counts [line slots] that are not zero, by their lines' ids."""
        return {
            line.id: n for line, n in zip(self.lines, counts.tolist(), strict=True) if n and line
        }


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
