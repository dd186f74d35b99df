"""Build an invented network in Python, save it, and compare two responses to a closure on it."""

import networkx as nx

from baselines import Shuttle
from transit_env import Scenario, save_scenario
from transit_env.evaluation import evaluate, summarise
from transit_env.scenario import Demand, Depot, Flow, SectionClosed, Uniform
from transit_env.scenario.geography import at_km

graph = nx.Graph()
for station, (east, north) in {
    "Heath": (0, 0),
    "Market": (1.5, 0),
    "Bridge": (3, 0),
    "Harbour": (4.5, 0),
    "School": (2.2, 0.8),
    "Quay": (4.5, 0.3),
}.items():
    graph.add_node(station, **at_km(east, north))
nx.add_path(graph, ["Heath", "Market", "Bridge", "Harbour"], line="Metro", minutes=2)
nx.add_path(graph, ["Heath", "School", "Quay"], line="Bus 4", minutes=9)
graph.add_edge("Quay", "Harbour", mode="walk", minutes=4)

scenario = Scenario.from_networkx(
    graph,
    name="harbour",
    duration_min=90,
    lines={
        "Metro": {"mode": "metro", "vehicle_capacity": 400, "headway_min": 5},
        "Bus 4": {"mode": "bus", "vehicle_capacity": 60, "headway_min": 12},
    },
    depots=[Depot(id="Garage", buses=6, **at_km(2, -1))],
    demand=Demand(
        period_min=30,
        flows=[
            Flow(origin="Heath", destination="Harbour", trips=(200, 350, 200)),
            Flow(origin="Market", destination="Harbour", trips=(150, 250, 150)),
        ],
    ),
    incidents=[
        SectionClosed(
            sites=[("Market", "Bridge")], start_min=15, duration=Uniform(low_min=30, high_min=60)
        )
    ],
)

if __name__ == "__main__":
    save_scenario(scenario, "harbour.json")
    rows = summarise(evaluate(scenario, {"shuttle": Shuttle()}, episodes=50))
    for row in rows:
        print(f"{row.policy}: {row.cost:,.0f} passenger-minutes, {row.saved:.0%} saved")
