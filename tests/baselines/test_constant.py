"""The search for a constant, and the policy that holds it."""

import numpy as np
import pytest

from baselines import Shuttle, make_policy
from baselines.constant import Constant, find_constant, read_constant, save_constant
from baselines.constant.policy import STORED
from tests.instances import closure, corridor, run, steady
from transit_env import Episode, FlatTransitEnv, InputError, TransitVectorEnv, load_scenario
from transit_env.common.seeds import FIRST_VALIDATION_SEED
from transit_env.evaluation import evaluate, summarise
from transit_env.scenario import BUILT_IN

SCENARIO = corridor(
    incidents=(closure("B", "D", start=10, minutes=30),), demand=steady("B", "D", 10, 60)
)


@pytest.fixture(scope="module")
def found():
    return find_constant(SCENARIO, episodes=320, threads=1)


def lead_over_shuttle(scenario, policy, episodes):
    rows = summarise(evaluate(scenario, {"it": policy, "shuttle": Shuttle()}, episodes))
    return rows[1].saved - rows[2].saved


def test_a_short_search_beats_the_shuttle_and_its_file_holds_all_of_it(found, tmp_path):
    save_constant(found, file := tmp_path / "found.json")
    assert read_constant(file) == found
    assert lead_over_shuttle(SCENARIO, make_policy(f"constant[file={file}]"), 5) > 0


def test_a_search_repeats_on_any_threads_and_plays_only_training_seeds(found, monkeypatch):
    seeds, reset = [], TransitVectorEnv.reset

    def watched(envs, seed):
        seeds.extend(seed)
        return reset(envs, seed=seed)

    monkeypatch.setattr(TransitVectorEnv, "reset", watched)
    assert find_constant(SCENARIO, episodes=320, threads=2) == found
    assert max(seeds) < FIRST_VALIDATION_SEED


@pytest.mark.parametrize(
    ("hold", "steps"), [("incident", range(2, 8)), ("onward", range(2, 12)), ("day", range(12))]
)
def test_the_action_is_held_when_its_file_says(found, tmp_path, hold, steps):
    action = {part: [0.5] * len(values) for part, values in found.action.items()}
    save_constant(found.replace(hold=hold, action=action), file := tmp_path / "found.json")
    env = FlatTransitEnv(SCENARIO)
    env.reset(seed=0)
    for step in range(12):
        info = env.step(np.full(env.action_space.shape, 0.5 * (step in steps)))[-1]
    assert run(SCENARIO, Constant(str(file)).act).metrics() == info["metrics"]


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_scenario_has_its_own_stored(name):
    assert read_constant(STORED / f"{name}.json").fingerprint == load_scenario(name).fingerprint()


@pytest.mark.parametrize("name", ["crosstown", "two-metro"])
def test_a_stored_constant_leads_the_shuttle(name):
    assert lead_over_shuttle(name, Constant(), 30) >= 0.05


def test_a_shifted_scenario_gets_its_built_ins_constant_with_one_warning(caplog):
    for seed in 0, 1:
        view = Episode.start("crosstown[sites=unseen,demand=1.1]", seed).view
        assert view.action_space().contains(Constant().act(view))
    assert caplog.text.count("found for 'crosstown'") == 1


@pytest.mark.parametrize("name", ["towns", "towns-v0"])
def test_a_tasks_constant_fits_every_town(name, caplog):
    view = Episode.start(name, 5).view
    assert view.action_space().contains(Constant().act(view))
    assert not caplog.text


def test_another_scenario_is_told_how_to_get_one():
    view = Episode.start(SCENARIO, 0).view
    with pytest.raises(InputError, match=r"no constant is stored for 'corridor'.*find-constant"):
        Constant().act(view)
    with pytest.raises(InputError, match=r"numbers for fleets, and 'corridor' needs"):
        Constant(str(STORED / "crosstown.json")).act(view)
