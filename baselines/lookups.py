"""The view's lines, prices and guided trips, in the shapes that the models share."""

from statistics import fmean
from typing import NamedTuple

from baselines.tally import grouped
from transit_env import OperatorView, Service
from transit_env.common.arrays import Array
from transit_env.readings import Leg


class LineState(NamedTuple):
    """A line that can run now. The figures are those of the view's `fleets`."""

    service: Service
    assigned: int
    standing: int
    limit: int
    round_trip_min: float
    load: int
    capacity: float  # of one vehicle: the mean of those that it has, or else its usual kind's

    @property
    def frequency(self) -> float:
        """Departures a minute, with the standing fleet."""
        return self.standing / self.round_trip_min


def running_lines(view: OperatorView) -> dict[int, LineState]:
    """The lines that can run now, by slot."""
    fleets, vehicles = view.fleets(), view.vehicles()
    places = grouped(zip(vehicles.slot.tolist(), vehicles.capacity.tolist(), strict=True))
    return {
        slot: LineState(
            service=service,
            assigned=int(fleets.assigned[slot]),
            standing=int(fleets.standing[slot]),
            limit=int(fleets.limit[slot]),
            round_trip_min=float(fleets.round_trip_min[slot]),
            load=int(fleets.load[slot]),
            capacity=fmean(places[slot] or [service.vehicle_capacity]),
        )
        for slot, service in enumerate(view.layout.lines)
        if service and fleets.limit[slot]
    }


def prices(view: OperatorView, mode: str) -> tuple[float, float]:
    """The money for moving a vehicle of a mode between lines, and for an hour of an extra one."""
    costs = view.scenario.costs
    return (
        (costs.bus_move, costs.bus_hour) if mode == "bus" else (costs.train_move, costs.train_hour)
    )


def guided_trips(view: OperatorView) -> tuple[Array, Array]:
    """Their origins and destinations, which index an array of stations by stations."""
    return view.layout.guidance.origins, view.layout.guidance.destinations


def itineraries(view: OperatorView) -> list[dict[int, list[Leg]]]:
    """For each guided trip, the legs of the ways that can be advised, by column of advice."""
    legs = view.legs()
    return [
        {column: [legs[n] for n in row if n >= 0] for column, row in enumerate(rows) if row[0] >= 0}
        for rows in view.layout.guidance.legs.tolist()
    ]
