"""What the flat action's numbers stand for."""

import numpy as np
import pytest

from tests.instances import arrivals_min, closure, corridor, groups, line, run, slot_of, steady
from transit_env import Episode, FlatCodec
from transit_env.codecs.flat.decoding import borrow_buses
from transit_env.scenario import Behaviour

TOWN = corridor(
    lines=(
        line("M", "ABCDE", headway_min=10),
        line("west", "AB", "bus", hop_min=20, headway_min=10),
        line("east", "DE", "bus", hop_min=20, headway_min=10),
    ),
    incidents=(closure("B", "D", minutes=55),),
    demand=steady("B", "D", 30, 60),
)


def decoded(view, **strengths):
    """`fleets` maps slots to strengths."""
    codec = FlatCodec(view.bounds)
    vector = np.zeros(codec.action_space.shape)
    for slot, strength in strengths.pop("fleets", {}).items():
        vector[codec.parts["fleets"]][slot] = strength
    for part, strength in strengths.items():
        vector[codec.parts[part]] = strength
    return codec.decode(codec.value_for(vector), view)


@pytest.mark.parametrize(("lender", "other"), [("west", "east"), ("east", "west")])
def test_buses_beyond_the_spare_ones_come_from_the_line_of_least_value(lender, other):
    episode = Episode.start(TOWN, 0)
    lender, other = slot_of(episode.view, lender), slot_of(episode.view, other)
    action = decoded(episode.view, fleets={0: 5 / 6, other: 0.15})
    assert action["reallocate"][[0, lender, other]].tolist() == [5, 2, 4]
    assert episode.step(action).cut == {}


def test_a_fleet_does_not_follow_a_wobble():
    episode = Episode.start(TOWN, 0)
    episode.step(decoded(episode.view, fleets={0: 2 / 6}))
    asked = [
        decoded(episode.view, fleets={0: n / 6})["reallocate"][0] for n in (1.1, 1.3, 2.7, 2.9)
    ]
    assert asked == [1, 2, 2, 3]


def test_a_delay_is_advised_only_once_there_is_a_queue():
    episode, delays = Episode.start(TOWN, 0), []
    for _ in range(8):
        delays.append(decoded(episode.view, delay=1 / 3)["guidance"]["delay_steps"].max())
        episode.step(decoded(episode.view, fleets={0: 1 / 6}))
    assert delays[0] == 0 < delays[-1] <= episode.view.bounds.delay_steps


@pytest.mark.parametrize("seed", range(5))
def test_encoding_undoes_decoding(seed):
    episode, rng = Episode.start("crosstown", seed), np.random.default_rng(seed)
    for _ in range(7):
        episode.step(episode.view.do_nothing())
    view = episode.view
    codec = FlatCodec(view.bounds, ["reroute", "reallocate", "flow_control"])
    action = codec.decode(rng.uniform(-0.6, 0.5, codec.action_space.shape), view)
    np.testing.assert_equal(codec.decode(codec.encode(action, view), view), action)


def test_an_announcement_spares_those_who_comply_the_information_lag():
    def arrival_min(lag_min, **strengths):
        scenario = corridor(
            lines=(
                line("M", "ABCDE", headway_min=10),
                line("bus", "AE", "bus", hop_min=20, headway_min=10, first_departure_min=2),
            ),
            incidents=(closure("B", "D", minutes=55),),
            behaviour=Behaviour(information_lag_min=lag_min, compliance=1),
            demand=groups(("A", "E", 1, 1)),
        )
        return arrivals_min(run(scenario, lambda view: decoded(view, **strengths)))

    assert arrival_min(5) == [32]
    assert arrival_min(5, announce=1) == arrival_min(0) == [22]


def test_an_announcement_ends_once_passengers_have_learnt_of_the_incident():
    episode = Episode.start(TOWN.replace(behaviour=Behaviour(information_lag_min=5)), 0)
    assert decoded(episode.view, announce=0.5)["guidance"]["shares"].any()
    episode.step(episode.view.do_nothing())
    assert not decoded(episode.view, announce=0.5)["guidance"]["shares"].any()


@pytest.mark.parametrize(
    ("away", "missing", "lent"),
    [([0, 0], 1, [1, 0]), ([0, 0], 2, [1, 1]), ([0, 1], 1, [0, 1]), ([0, 0], 4, [2, 1])],
)
def test_the_line_that_asks_least_lends_and_a_bus_that_is_away_stays_away(away, missing, lent):
    prices = np.array([[0.1, 0.9, np.inf, np.inf], [0.4, np.inf, np.inf, np.inf]])
    assert borrow_buses(prices, np.array(away), missing).tolist() == lent
