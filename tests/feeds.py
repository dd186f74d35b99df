"""A small invented GTFS feed, with its ridership; and the real BART morning."""

import datetime

from tests.instances import SHARED_DATA
from transit_env.importers import Disruption, Gravity, Ridership, Settings, import_gtfs
from transit_env.scenario.geography import at_km

FEED = {
    "stops.txt": """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Alder,50.00,8.00,
B,Birch Row,50.00,8.02,
B_N,Birch Row,50.0001,8.02,
C,Cedar,50.00,8.04,
C1,Cedar platform,50.00,8.04,C
x:D,Dale,50.02,8.04,
Z,Unserved,50.1,8.1,
""",
    "routes.txt": "route_id,route_type\nM,1\n7,3\n",
    "calendar.txt": """\
service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
week,1,1,1,1,1,0,0,20240101,20241231
extra,0,0,0,0,0,0,0,20240101,20241231
""",
    "calendar_dates.txt": "service_id,date,exception_type\nweek,20240501,2\nextra,20240314,1\n",
    "trips.txt": "route_id,service_id,trip_id\nM,week,out\nM,week,back\nM,week,owl\n7,extra,bus\n",
    "stop_times.txt": """trip_id,arrival_time,departure_time,stop_id,stop_sequence
out,07:00:00,07:00:00,A,1
out,07:02:00,07:03:00,B,2
out,07:06:00,07:09:00,C1,10
back,7:10:00,7:10:00,C1,1
back,,,B_N,2
back,7:16:00,7:16:00,A,3
owl,31:50:00,31:50:00,A,1
owl,31:55:00,31:55:00,B,2
bus,07:20:00,07:20:00,C,1
bus,07:30:00,07:30:00,x:D,2
""",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\nout,06:45:00,08:30:00,900\n",
    "transfers.txt": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nC1,C,2,120\n",
}
DEMAND = """date,hour,origin,destination,count
2024-03-14,6,A,C,99
2024-03-14,7,A,C,1200
2024-03-14,7,B,x:D,30.5
2024-03-14,8,A,C,60
"""


def write_feed(folder, demand=DEMAND, **files):
    """Files are named without .txt; None leaves one out."""
    (folder / "feed").mkdir(exist_ok=True)
    for name, text in (FEED | {f"{name}.txt": text for name, text in files.items()}).items():
        if text is not None:
            (folder / "feed" / name).write_text(text, "utf-8")
    (folder / "demand.csv").write_bytes(demand if isinstance(demand, bytes) else demand.encode())


def import_feed(folder, **changes):
    request = {
        "feeds": folder / "feed",
        "date": datetime.date(2024, 3, 14),
        "start": "07:00",
        "end": "09:00",
        "demand": folder / "demand.csv",
    }
    return import_gtfs(**request | changes)


def import_demand(folder, content=DEMAND, start="07:00", end="09:00", **options):
    """The small feed with other ridership."""
    write_feed(folder, content)
    ridership = Ridership(**{"path": folder / "demand.csv"} | options)
    return import_feed(folder, demand=ridership, start=start, end=end)


def flows_of(imported):
    return {(flow.origin, flow.destination): flow.trips for flow in imported.scenario.demand.flows}


def write_town(folder, places, trips, **files):
    """A feed from {stop: (km east, km north)} and (route, route type, stops) rows.

    Trip n leaves at 07:00 plus n minutes, and takes 2 minutes a hop.
    """
    stops = ["stop_id,stop_name,stop_lat,stop_lon"]
    stops += ["{0},{0},{lat},{lon}".format(stop, **at_km(*km)) for stop, km in places.items()]
    times = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for trip, (_, _, own) in enumerate(trips):
        for number, stop in enumerate(own):
            time = "{}:{:02}:00".format(*divmod(420 + trip + 2 * number, 60))
            times.append(f"{trip},{time},{time},{stop},{number}")
    tables = {
        "stops": stops,
        "stop_times": times,
        "routes": ["route_id,route_type", *{f"{route},{kind}" for route, kind, _ in trips}],
        "trips": [
            "route_id,service_id,trip_id",
            *(f"{t[0]},week,{n}" for n, t in enumerate(trips)),
        ],
    }
    folder.mkdir(exist_ok=True)
    texts = {name: "\n".join(rows) for name, rows in tables.items()}
    write_feed(folder, **texts | {"frequencies": None, "transfers": None} | files)
    return folder / "feed"


def import_town(folder, places, trips, close=(), **settings):
    write_town(folder, places, trips)
    return import_feed(
        folder,
        demand=Gravity(trips=100),
        disruption=Disruption(close=close),
        settings=Settings(**settings),
    )


def bart(*close):
    feed, demand = SHARED_DATA / "gtfs/bart_2016.zip", SHARED_DATA / "demand/bart_2016-03-31.csv"
    return import_gtfs(
        feed, datetime.date(2016, 3, 31), "06:00", "10:00", demand, Disruption(close=close)
    )
