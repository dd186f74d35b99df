"""A line as a set of stop patterns: its branches, short workings and expresses."""

from bisect import bisect_left
from statistics import median

from transit_env.scenario import Line, Route, Trips
from transit_env.scenario.parts.network import LONGEST_STAY_MIN


class Patterns:
    """A line's `routes`, and which of them it runs when it is off its timetable.

    Routes with the same stops are one pattern, for which the line's direction stands, or else the
    route with most trips. `pattern_of` gives that route's number for each route. `pairs` puts each
    pattern beside its way back, if it has one; the line's directions come first.
    """

    def __init__(self, line: Line) -> None:
        self.line, self.routes, self.round_trip_min = line, line.routes, line.round_trip_min
        directions = len(self.routes) - len(line.timetable)
        by_trips = sorted(
            range(directions, len(self.routes)),
            key=lambda number: -len(line.timetable[number - directions].departures_min),
        )
        standing: dict[tuple[str, ...], int] = {}
        for number in *range(directions), *by_trips:
            standing.setdefault(self.routes[number].stops, number)
        self.pattern_of = [standing[route.stops] for route in self.routes]
        self.pairs = [tuple(range(directions))]
        left = [number for number in standing.values() if number >= directions]
        while left:
            out = left.pop(0)
            back = max(left, key=lambda other: self._fit(out, other), default=None)
            if back is None or not self._fit(out, back):
                self.pairs.append((out,))
            else:
                self.pairs.append((out, back))
                left.remove(back)
        self.onward = [self._onward(route) for route in self.routes]

    def _fit(self, out: int, back: int) -> int:
        """How well one route does as the way back of another: not at all unless their ends meet."""
        there, home = self.routes[out].stops, self.routes[back].stops
        if (there[0], there[-1]) != (home[-1], home[0]):
            return 0
        return 2 if there == home[::-1] else int(there[0] != there[-1])

    def _onward(self, route: Route) -> Route | None:
        """Where those who stay aboard at the route's end are taken."""
        if not isinstance(route, Trips):
            return route if route.is_ring else None
        if route.onward or route.all_change or not route.is_ring:
            return route.onward
        departures = sorted(
            departure
            for trips in self.line.timetable
            if trips.stops[:2] == route.stops[:2]
            for departure in trips.departures_min
        )
        arrivals = (departure + route.minutes - 1e-6 for departure in route.departures_min)
        waits_min = [
            departures[place] - arrival
            for arrival in arrivals
            if (place := bisect_left(departures, arrival)) < len(departures)
        ]
        if not waits_min or median(waits_min) > LONGEST_STAY_MIN:
            return None
        run_min = (route.run_min[0] + round(median(waits_min), 4), *route.run_min[1:])
        return route.model_copy(update={"run_min": run_min})
