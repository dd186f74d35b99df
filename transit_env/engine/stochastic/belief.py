"""Learning today's demand from the passengers seen so far.

Demand is the profile times (1 + day) times (1 + the origin's drift). The belief about both is
normal. Given the day, the drifts are independent, with means `drift - slope * day`, which makes
the Kalman filter linear in the number of stations.
"""

from transit_env.engine.numba_ext.jit import compiled, entry_point, inlined
from transit_env.engine.state.world import Array, World
from transit_env.engine.stochastic.incidents import expected_surge, true_surge


@inlined
def demand_factor(day: float, drift: float) -> float:
    """The multiple of the profile; neither part goes below zero."""
    return max(1 + day, 0.0) * max(1 + drift, 0.0)


@compiled
def learn(world: World) -> None:
    """Take in the step just played, reading a count over its mean as 1 + day + drift + noise."""
    totals, rules = world.totals[0], world.rules[0]
    precision = evidence = 0.0
    for origin, station in enumerate(world.stations):
        mean = world.profile[totals.step, origin] * true_surge(world, totals.step, origin)
        if mean > 0:
            seen = station.seen - world.certain_from[totals.step, origin]
            surprise, exposure = seen / mean - 1 - station.drift, 1 - station.slope
            spread = station.drift_variance + 1 / mean
            precision += exposure**2 / spread
            evidence += exposure * surprise / spread
            gain = station.drift_variance / spread
            station.drift += gain * surprise
            station.slope += gain * exposure
            station.drift_variance *= 1 - gain
        station.seen = 0
        station.drift *= rules.drift_memory
        station.slope *= rules.drift_memory
        forgotten = 1 - rules.drift_memory**2
        station.drift_variance += forgotten * (rules.drift_variance - station.drift_variance)
    shrink = 1 / (1 + totals.day_variance * precision)
    totals.day = shrink * (totals.day + totals.day_variance * evidence)
    totals.day_variance *= shrink


@inlined
def expected_arrivals(world: World, ahead: int, origin: int) -> float:
    """The mean random arrivals at an origin, so many steps from now."""
    totals, station = world.totals[0], world.stations[origin]
    if totals.step + ahead >= len(world.profile):
        return 0.0
    drift = (station.drift - station.slope * totals.day) * world.rules[0].drift_memory ** ahead
    factor = demand_factor(totals.day, drift) * expected_surge(world, ahead, origin)
    return float(world.profile[totals.step + ahead, origin] * factor)


@entry_point
def forecast_arrivals(world: World, trips: Array) -> None:
    """Fill in [steps, origins] with `expected_arrivals`."""
    for ahead in range(trips.shape[0]):
        for origin in range(trips.shape[1]):
            trips[ahead, origin] = expected_arrivals(world, ahead, origin)
