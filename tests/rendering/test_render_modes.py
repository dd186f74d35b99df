"""`rgb_array` and `ansi`."""

import copy
import pickle
import subprocess
import sys

import gymnasium as gym
import imageio_ffmpeg
import numpy as np
import pytest

from tests.instances import closure, corridor, groups, run
from transit_env import InputError, TransitEnv

DICT, FLAT = "TransitDisruption-v0", "TransitDisruptionFlat-v0"
TOWN = corridor(
    name="$\\town$",
    start="07:00",
    duration_min=25,
    incidents=(closure("B", "D", start=5, minutes=15),),
    demand=groups(("B", "D", 300, 6)),
)


def idle(env):
    return env.step(env.unwrapped.view.do_nothing())


def test_text_tells_the_incident_the_queues_and_each_lever():
    env = gym.make(DICT, scenario=TOWN, render_mode="ansi")
    env.reset(seed=0)
    idle(env)
    action = env.unwrapped.view.do_nothing()
    action["reroute"]["bus_stops"][0, 0] = 2
    action["reallocate"][0] = 1
    action["flow_control"][1] = 50
    env.step(action)
    lines = env.render().splitlines()
    assert lines[0] == "$\\town$  07:10"
    assert lines[2] == "Section closed: B to D"
    assert lines[3].split()[:2] == ["B", f"{env.unwrapped.view.waiting().sum()}"]
    assert lines[4:] == [
        "reroute: 1 bus sent to D",
        "reallocate: bridge B - C - D: 1 (+1)",
        "flow control: D admits 10 a minute",
        "guidance: as usual",
    ]
    env.reset(seed=0)
    assert "reroute" not in env.render()


def test_the_closure_is_red_on_the_map_only_while_it_lasts():
    env = gym.make(DICT, scenario=TOWN, render_mode="rgb_array")
    env.reset(seed=0)
    is_red = []
    for _ in range(TOWN.steps):
        is_red.append(bool((env.render()[100:500] == (0xD9, 0x2B, 0x20)).all(axis=2).any()))
        *_, info = idle(env)
    assert is_red == [False, True, True, True, False]
    assert info["metrics"] == run(TOWN).metrics()
    for twin in copy.deepcopy(env), pickle.loads(pickle.dumps(env)):
        assert np.array_equal(twin.render(), env.render())


def test_gymnasiums_recorder_writes_a_frame_for_each_step(tmp_path):
    env = gym.make(FLAT, scenario=TOWN, render_mode="rgb_array")
    with gym.wrappers.RecordVideo(env, tmp_path / "videos") as recorder:
        recorder.reset(seed=0)
        for _ in range(TOWN.steps):
            recorder.step(np.zeros(env.action_space.shape, np.float32))
    (video,) = (tmp_path / "videos").glob("*.mp4")
    about, *frames = imageio_ffmpeg.read_frames(str(video))
    assert (about["size"], about["fps"], len(set(frames))) == ((960, 640), 4, TOWN.steps + 1)


def test_a_faulty_action_is_refused_as_it_is_without_rendering():
    env = gym.make(DICT, scenario=TOWN, render_mode="ansi").unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match="action lacks 'reroute'"):
        env.step({})


def test_an_unknown_mode_is_refused():
    with pytest.raises(InputError, match="choose from rgb_array, ansi"):
        TransitEnv(TOWN, render_mode="rgb")


def test_nothing_for_drawing_or_clusters_is_imported_until_it_is_needed():
    heavy = "{'matplotlib', 'jinja2', 'distributed', 'polars'}"
    script = f"import sys, transit_env.evaluation; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
