"""The best way to each destination, over the legs as passengers believe them."""

from transit_env.simulation.jit import compiled, entry_point, inlined
from transit_env.simulation.tournament import set_key
from transit_env.simulation.world import NEVER, NONE, World


@inlined
def best_leg(world: World, station: int, destination: int) -> int:
    """The first leg of the best way, or NONE if there is no way."""
    if not world.routed[destination]:
        find_routes(world, destination)
    leg: int = world.routes[destination, station].leg
    return leg


@compiled
def find_routes(world: World, destination: int) -> None:
    """Dijkstra's search, backwards from the destination."""
    routes, frontier = world.routes[destination], world.frontier
    for route in routes:
        route.leg = NONE
        route.cost_s = NEVER
    routes[destination].cost_s = 0
    set_key(frontier, destination, 0.0)
    while frontier[1].key < NEVER:
        reached, cost_s = frontier[1].owner, frontier[1].key
        set_key(frontier, reached, NEVER)
        for number in range(
            world.stations[reached].first_leg_in, world.stations[reached].end_leg_in
        ):
            leg = world.legs[number]
            route = routes[leg.origin]
            if cost_s + leg.cost_s < route.cost_s - 0.01:  # a tie keeps the way found first
                route.leg = number
                route.cost_s = cost_s + leg.cost_s
                set_key(frontier, leg.origin, cost_s + leg.cost_s)
    world.routed[destination] = True


@entry_point
def find_all_routes(world: World) -> None:
    """Bring the whole table up to date."""
    for destination in range(len(world.stations)):
        if not world.routed[destination]:
            find_routes(world, destination)
