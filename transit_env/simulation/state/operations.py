"""The records of what runs: lines with their trips, vehicles, track, and what incidents do."""

from transit_env.simulation.state.world import records

LINE = records(
    mode="i4",
    parent="i4",  # of a short turn; any other line is its own
    bridging="?",
    first_pattern="i4",
    end_pattern="i4",
    directions="i4",  # so many of its first patterns are its main route
    branches="?",  # it has other patterns too
    returns_empty="?",  # its timetable has no way back
    runs_backwards="?",  # its second pattern is the way back along a one-way ring's open arc
    first_trip="i4",  # a short turn runs parts of its parent's
    end_trip="i4",
    normal_fleet="i4",
    round_trip_s="f8",  # on a normal day
    cycle_s="f8",  # the same without any slack
    running_s="f8",  # the same without layovers, and on the timetable's own ways alone
    track_limit="i4",
    available="?",
    cut="?",
    skips="?",  # a closed station or stop
    slowdown="f8",
    slowed_by="i8",  # the incidents, as bits
    detour_s="f8",
    held_s="f8",  # the sum of its main route's; see CALL
    standing_fleet="i4",  # what it has if the operator does nothing
    wanted="i4",
    fleet="i4",
    serving="i4",  # of the fleet, those that are there or about to be
    frequency="f8",  # of its timetable at this hour, as round trips of the main route
    need="f8",  # the vehicles that those trips take today
    usual_need="f8",  # and on a normal day
    turning="f8",  # the share of the time for which they would occupy its busiest crossover
    extras="i4",  # scratch space of `muster`
    first_vehicle="i4",  # of those that work its timetable; see VEHICLE.mate
    dealt_s="f8",  # when its trips were last dealt to them
)
PATTERN = records(  # a run of calls that stands for all of a line's routes with the same stops
    first_call="i4",
    last_call="i4",
    back="i4",  # the pattern by which its vehicles return; it may be this one
    source="i4",  # the pattern of a timetable that it is a part of
    trips="i4",  # that the timetable has on it at this hour
    lead_s="f8",  # from the start of one of those until it reaches `first_call`
    layover_s="f8",
    busy_s="f8",  # what a trip takes of a vehicle's time
    rate="f8",  # its departures in one of the line's headways
)
TRIP = records(
    departure_s="f8",
    arrival_s="f8",
    gap_s="f8",  # since the last trip of its pattern; 0 if that was long ago
    useful_s="f8",  # it is dropped once it would be so late
    spread_s="f8",  # the headway of a line that is given by one; else 0
    first_call="i4",
    pattern="i4",
    next="i4",  # on the same block
)
TAKEN = records(first="i4", last="i4")  # the positions of a trip between which it has had a vehicle
WORKING = records(  # how vehicles work a call
    line="i4",  # whose vehicles leave from here today: the route's own, a short turn's, or NONE
    ends="i4",  # the call at which a run from here ends today
    track="i4",  # of the hop from here; NONE for a bus
    twin="i4",  # the same call of its route's pattern
    starts="?",  # a trip can be taken up here: at its start, or where a closure has cut it
    next_start="i4",  # the next such call of the route, or NONE
    rest_s="f8",  # the least that a vehicle stands at the route's end
    timetabled="f8",  # the frequency at this hour
    left_s="f8",  # when a vehicle last left; this and the rest are kept by the twin
    served_s="f8",  # when a timetabled trip did
    late_s="f8",  # how late the last trip was that began here
    planned_s="f8",  # scratch space of `plan_trips`
)
DETOUR = records(line="i4", extra_s="f8", on="?", was_on="?")
VEHICLE = records(
    mode="i4",
    capacity="i4",
    home="i4",  # its line on a normal day, or DEPOT
    line="i4",  # or DEPOT or TAILORED
    joins_s="f8",
    crew_s="f8",  # to find a driver, while it is a spare one in a depot
    status="i4",
    place="i4",  # where it is, or is bound for
    left="i4",  # the place before that
    left_s="f8",
    arrived_s="f8",  # at its call; NEVER while it is on its way there
    free_s="f8",  # when it gets to `place`; in service, when it is due to leave there
    ready_s="f8",  # when it has turned round after its last trip
    call="i4",  # while in service, and after a trip that was cut short
    trip="i4",  # the timetabled trip that it is running, or NONE
    until="i4",  # the position at which it expects to leave that
    owns="i4",  # the trip that it has first claim to: the next of its block, or one cut short
    job="i4",  # the trip that it was last dealt, or NONE
    job_position="i4",  # where it is to take that up
    mate="i4",  # the next vehicle that works its line's timetable
    is_extra="?",  # it runs between the timetabled trips
    pattern="i4",  # of its next extra trip
    order="i4",  # the next of its orders
    load="i4",
    alighted="i4",  # since it last left a stop
    late_s="f8",  # on this trip
    first_seat="i4",  # the queue of those who alight at a route's seat 0; the others follow
    track="i4",  # that it is on, or NONE
    ticket="i4",  # how many trains entered that before it
    wants="i4",  # the track that it waits to enter, or NONE
    wants_s="f8",  # since when
    waits_for="i4",  # the train that must move first, or NONE
    is_awaited="?",
    queued_s="f8",  # when it was first held in the present queue of trains, or NEVER
    held_s="f8",  # when it last was
)
LINK = records(  # between two neighbouring metro stations, as empty trains find their way
    ends="2i4",  # by their numbers among the metro stations
    stations="2i4",
    minutes="f8",
    closed="?",
    barred="2u1",  # to empty trains from each end: it is closed, single or has a stalled train
)
TRACK = records(  # one way from a metro stop to the next, with the platform there
    headway_s="f8",
    room="i4",  # the most trains on it
    berths="i4",  # the most of those at the platform, or passing the first
    parallel="?",  # it is really several, since the timetable has trains under a minute apart
    passable="?",  # so many are that other lines' trains are taken to pass a stalled one
    trains="i4",
    entered="i4",
    entered_s="f8",  # when the last train did
    due_s="f8",  # when that one was timetabled to, or NEVER
    waiting="i4",  # the trains that want it
    halts="?",  # the next train to enter
    stalled="i4",  # that train, or NONE
    behind="i4",  # this track or another on the same rails, while that `halts`; else NONE
    stretch="i4",  # while it is part of a single track, the track that speaks for that; else NONE
    way="i4",  # along the stretch: 1 or -1
    given_way="i4",  # the way that the stretch was last given to
    given_s="f8",
    delay_s="f8",  # that passengers expect of an incident on it
    delayed_by="i8",  # the incidents, as bits
    load="f8",  # the share of places taken on its recent trains, but for those during incidents
    turns="f8",  # the frequency of the trips that are cut at its end
)
EFFECT = records(  # it holds while, of the incidents in `mask`, just those in `in_force` are
    kind="i4",
    subject="i4",
    mask="i8",
    in_force="i8",
    factor="f8",
)
# The kinds of EFFECT, with what its `subject` is, and its `factor` if it has one.
CUT_HOP, CLOSE_CALL, HIT_STATION = 0, 1, 2  # a call; a call; a station
CLOSE_LINK, BAR_LINK = 3, 4  # a link; a link, and the end from which it is barred
SLOW_LINE, RUN_LINE = 5, 6  # a line, and how much slower; a short turn
HALT_TRACK, DELAY_TRACK = 7, 8  # a track; a track, and the seconds expected
SHARE_TRACK, FOLLOW_TRACK = 9, 10  # a track, and its way; a track, and the one that it is behind
