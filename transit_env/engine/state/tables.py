"""What the engine looks up once a step or less, and never writes."""

from typing import NamedTuple

from transit_env.engine.numba_ext.pass_by_pointer import by_address
from transit_env.engine.state.world import Array, records

FLOW = records(destination="i4", guess="i4", cumulative="f8")
GUIDED_TRIP = records(origin="i4", destination="i4", weight="f4")  # padding has no weight
SLOT_OPTION = records(itinerary="i4", kind="i4", cost_s="f4")
SKIM = records(cost_s="f4", lines="u4")  # a bit for the row of each other line on the way

STATIONS, LINES, DETOURS, STOPS = 24, 32, 8, 8  # the rows of the graph interface
PAIRS = STOPS * STOPS  # row STOPS * i + j is from the ith station row to the jth
SERVICES = LINES + DETOURS + PAIRS


@by_address
class DemandTables(NamedTuple):
    """The laws of the day."""

    profile: Array  # [steps, origins]: mean random arrivals
    period: Array  # [steps]
    first_flow: Array  # [origins + 1]
    # [periods, flows] FLOW, by origin. `cumulative` rises to 1 within an origin's n flows, and
    # `guess` of its kth is the first flow whose `cumulative` exceeds k / n.
    flows: Array
    certain: Array  # PASSENGER: the scenario's groups, in order
    certain_from: Array  # [steps, origins]
    surge: Array  # [incidents, 2, stations]: the factor on demand at today's site, and its mean


@by_address
class SlotTables(NamedTuple):
    """What the slots of an action stand for, in each of a day's layouts."""

    station_slots: Array  # [layouts, stations]
    affected: Array  # [layouts]
    line_slots: Array  # [layouts, line slots]; NONE for padding
    detour_slots: Array  # [layouts, detour slots]; NONE for padding
    options: Array  # [layouts, guided trips, itineraries] SLOT_OPTION; NONE for padding
    trips: Array  # [layouts, guided trips] GUIDED_TRIP
    skims: Array  # [the layouts' guided trips end to end, SERVICES] SKIM
    first_skims: Array  # [layouts]
    most_vehicles: Array  # [line slots]
    bridge_stops: int
    bridging_lines: int
    delay_steps: int
