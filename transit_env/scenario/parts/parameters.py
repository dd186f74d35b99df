"""What things cost, how passengers behave, and how far the levers reach."""

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from transit_env.scenario.parts.base import Part


class Costs(Part):
    """Weights turn a minute into passenger-minutes; money does so through `value_of_min`."""

    ride_weight: PositiveFloat = 1
    walk_weight: PositiveFloat = 2
    wait_weight: PositiveFloat = 2
    outside_weight: PositiveFloat = 2
    home_weight: PositiveFloat = 1.5
    crowding_weight: NonNegativeFloat = 2
    transfer_min: NonNegativeFloat = 5
    give_up_min: NonNegativeFloat = 120

    value_of_min: PositiveFloat = 0.25
    bus_move: NonNegativeFloat = 100
    train_move: NonNegativeFloat = 200
    depot_move: NonNegativeFloat = 150
    bus_hour: NonNegativeFloat = 120
    train_hour: NonNegativeFloat = 600
    detour_minute: NonNegativeFloat = 1


class Queues(Part):
    """Passengers count the queue where they stand, and hear of other queues late and roughly.

    A minute's wait after being left behind feels like `left_behind_weight` minutes of other
    waiting, on average. Word of a queue lags it by about `word_lag_min`. The two shuttle
    weights say how much longer a ride on an emergency bus seems, and the wait for it.
    """

    left_behind_weight: float = Field(default=1.68, ge=1)
    word_lag_min: PositiveFloat = 10
    shuttle_ride_weight: float = Field(default=1.1, ge=1)
    shuttle_wait_weight: float = Field(default=1.3, ge=1)


class OtherWays(Part):
    """Passengers may put a trip off, or leave the network on foot, by car or by taxi.

    Only `car_share` of them have a car or a lift, and only before they set out. Prices are money.
    Leaving is charged at least `least_extra_min` more than the usual journey.
    """

    car_share: float = Field(default=0.4, ge=0, le=1)
    car_km: NonNegativeFloat = 0.5
    taxi_trip: NonNegativeFloat = 3
    taxi_km: NonNegativeFloat = 2.2
    taxi_wait_min: NonNegativeFloat = 5
    least_extra_min: PositiveFloat = 10


class Dwell(Part):
    """A stop takes longer with more passengers.

    Run times are taken to allow for `bus_stop_s` or `train_stop_s` at each stop, or for the route's
    `dwell_min` if that is more. A train has a door for every `places_per_door` of its capacity.
    """

    bus_boarding_s: NonNegativeFloat = 2.75
    bus_alighting_s: NonNegativeFloat = 1.75
    bus_stop_s: NonNegativeFloat = 15
    train_stop_s: NonNegativeFloat = 30
    places_per_door: PositiveFloat = 50


class Behaviour(Part):
    """How soon passengers learn of an incident, how long they wait, and how many take advice.

    Without `queues` they notice no queue for a vehicle. Without `other_ways` they stay until they
    arrive or their patience ends.
    """

    information_lag_min: NonNegativeFloat = 5
    patience_min: PositiveFloat = 60
    compliance: float = Field(default=0.7, ge=0, le=1)
    queues: Queues | None = None
    other_ways: OtherWays | None = None


class Control(Part):
    """The size of the action space. Where a limit bites, what matters most is kept.

    If `short_turns` is None and the incidents can fall in only a few ways, each part of the action
    is cut down to what some of those ways needs. With `nearest_first`, a slowed line's station
    slots begin at the other incidents, or with none at its busiest station, and not at its end.
    """

    bridging_lines: NonNegativeInt = 6
    short_turns: NonNegativeInt | None = None
    bridge_stops: int = Field(default=8, ge=2)
    stops_ahead: PositiveInt = 4
    detours: NonNegativeInt = 8
    max_detour_min: NonNegativeFloat = 6
    guided_trips: PositiveInt = 2000
    guide_all_trips: bool = False
    itineraries: PositiveInt = 6
    max_delay_min: NonNegativeFloat = 30
    nearest_first: bool = False


REACTING = Behaviour(queues=Queues(), other_ways=OtherWays())
