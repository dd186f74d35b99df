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


class Behaviour(Part):
    """How soon passengers learn of an incident, how long they wait, and how many take advice."""

    information_lag_min: NonNegativeFloat = 5
    patience_min: PositiveFloat = 60
    compliance: float = Field(default=0.7, ge=0, le=1)


class Control(Part):
    """The size of the action space. Where a limit bites, what matters most is kept.

    If `short_turns` is None and the incidents can fall in only a few ways, each part of the action
    is cut down to what some of those ways needs.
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
