"""One day under two policies, as a moving picture: python examples/animation.py FILE.gif"""

import sys

import gymnasium as gym
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from agents import Generalist
from transit_env.evaluation import DoNothing, Policy

SCENARIO, SEED = "towns", 104
SIZE, TITLE_PX = (600, 400), 30


def frames_of(name: str, policy: Policy) -> list[Image.Image]:
    """A picture after each step, under the policy's name."""
    env = gym.make("transit_env:TransitDisruption-v0", scenario=SCENARIO, render_mode="rgb_array")
    env.reset(seed=SEED)
    policy.reset(np.random.default_rng(0))
    frames, done = [], False
    while not done:
        _, _, done, _, _ = env.step(policy.act(env.unwrapped.view))
        frame = Image.new("RGB", (SIZE[0], SIZE[1] + TITLE_PX), "white")
        frame.paste(Image.fromarray(env.render()).resize(SIZE, Image.LANCZOS), (0, TITLE_PX))
        ImageDraw.Draw(frame).text((10, 6), name, "black", ImageFont.load_default(18))
        frames.append(frame)
    return frames


if __name__ == "__main__":
    sides = frames_of("do-nothing", DoNothing()), frames_of("generalist", Generalist())
    first, *rest = (
        Image.fromarray(np.hstack(pair)).quantize(64) for pair in zip(*sides, strict=True)
    )
    first.save(sys.argv[1], save_all=True, append_images=rest, duration=350, loop=0, optimize=True)
