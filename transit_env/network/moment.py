"""What the operator can do once certain incidents have begun."""

from __future__ import annotations

from transit_env.engine.state.world import NONE
from transit_env.network.bounds import line_slots, padded, station_slots
from transit_env.network.layout import Bounds, Layout
from transit_env.network.preparation import Preparation
from transit_env.network.skims import Offer


class Moment:
    """The `layout` from a moment of a history on, with the numbers of its `lines` and `detours`.

    Its `world` holds all that exists by then, and is never played.
    """

    def __init__(self, preparation: Preparation, earlier: Moment | None, bounds: Bounds) -> None:
        catalogue, response = preparation.catalogue, preparation.catalogue.responses[-1]
        self.before: tuple[Moment, ...] = (*earlier.before, earlier) if earlier else ()
        self.world = preparation.world
        self.lines = line_slots(catalogue, bounds.bridging_lines, bounds.short_turns)
        detours = list(map(list(catalogue.detours).index, response.detours))
        self.detours = padded(detours, bounds.detours)
        lines = {n: catalogue.entries[n].service for n in self.lines.tolist() if n != NONE}
        emergency = [n for n, line in lines.items() if line.kind in ("bridging", "standby")]
        stations = station_slots(catalogue)
        offer = Offer(self.lines, detours, stations[: bounds.bridge_stops])
        guidance, self.skims = preparation.guidance(emergency, offer)
        for array in stations, *vars(guidance).values():
            array.flags.writeable = False  # policies see these, and episodes share them
        self.layout = Layout(
            stations=stations,
            affected=len(response.affected),
            bridge_stops=stations[: bounds.bridge_stops],
            lines=tuple(map(lines.get, self.lines.tolist())),
            detours=response.detours,
            guidance=guidance,
        )
