"""Feeds of a few regular services."""

from tests.feeds import write_feed
from transit_env.scenario.geography import at_km

ROW = {name: (1.4 * n, 0) for n, name in enumerate("ABCDE")}
RING = {"A": (0, 0), "B": (1, 1), "C": (2, 0.5), "D": (2, -0.5), "E": (1, -1)}
SHUT = {"at": "07:00", "duration": 120}


def service(route, stops, every=10, first=360, hop=3, dwells=None, block=None, kind=""):
    """Trips from 06:00 to noon, as (route, block, kind, [(stop, arrival, departure)])."""
    found = []
    for start in range(first, 720, every):
        calls, minute = [], start - hop
        for stop in stops:
            arrival = minute + hop
            minute = arrival + (dwells or {}).get(stop, 0)
            calls.append((stop, arrival, minute))
        found.append((route, block(start) if block else "", kind, calls))
    return found


def both_ways(route, stops, **fields):
    return service(route, stops, **fields) + service(route, stops[::-1], **fields)


def write(folder, trips, trip="AE", places=ROW, zone="Europe/Berlin", route_type=1, **files):
    def clock(minute):
        return "{:02}:{:02}:00".format(*divmod(minute, 60))

    tables = {
        "agency": ["agency_timezone", zone],
        "stops": [
            "stop_id,stop_name,stop_lat,stop_lon",
            *("{0},{0},{lat},{lon}".format(stop, **at_km(*km)) for stop, km in places.items()),
        ],
        "routes": ["route_id,route_type", *{f"{own[0]},{route_type}" for own in trips}],
        "trips": [
            "route_id,service_id,trip_id,block_id,trip_route_type",
            *(
                f"{route},week,{n},{block},{kind}"
                for n, (route, block, kind, _) in enumerate(trips)
            ),
        ],
        "stop_times": [
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
            *(
                f"{n},{clock(arrival)},{clock(departure)},{stop},{place}"
                for n, (*_, calls) in enumerate(trips)
                for place, (stop, arrival, departure) in enumerate(calls)
            ),
        ],
    }
    folder.mkdir(exist_ok=True)
    demand = "date,hour,origin,destination,count\n" + "".join(
        f"2024-03-14,{hour},{trip[0]},{trip[1]},600\n" for hour in (7, 8)
    )
    texts = {name: "\n".join(rows) for name, rows in tables.items()}
    write_feed(folder, demand, **texts | {"frequencies": None, "transfers": None} | files)
