import pytest

from agents import train
from tests.agents.small import SCENARIO, SMALL


@pytest.fixture
def folder(tmp_path):
    train(SCENARIO, tmp_path, steps=96, seed=3, config=SMALL)
    return tmp_path
