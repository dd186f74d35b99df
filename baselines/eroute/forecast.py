"""The paper's demand forecast: linear regression on past days and today so far."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from transit_env.common.arrays import Floats

PRIOR_TRIPS = 20  # a ratio of small counts is drawn towards 1 by this many


class Forecaster:
    """Predicts a pair's trips as its historical mean, corrected by how today has differed from it.

    The corrections are those seen in the last period and all day, for the pair, for its origin and
    for the whole network. All pairs and periods share one least-squares fit for each lead.

    Args:
        origins: [pairs]: the number of each one's origin.
        leads: How many periods ahead to predict.

    Examples:
        >>> history = np.full((3, 4, 1), 10.0)  # three days of four periods, for one pair
        >>> forecaster = Forecaster(origins=np.array([0]), leads=2).fit(history)
        >>> forecaster.predict(today=history[0, :1]).tolist()
        [[10.0], [10.0]]
    """

    def __init__(self, origins: NDArray[np.int64], leads: int) -> None:
        self._origins, self._leads = origins, leads
        self.mean = np.zeros((0, len(origins)))  # [periods, pairs]
        self._weights = np.zeros((leads, 0))

    def fit(self, history: Floats) -> Self:
        """Learn from [days, periods, pairs]. Each day is predicted from the mean of the others."""
        days, periods, _ = history.shape
        self.mean = history.mean(axis=0)
        squares, products = np.zeros((self._leads, 6, 6)), np.zeros((self._leads, 6))
        for day in history if days > 1 else ():
            others = (self.mean * days - day) / (days - 1)
            for now in range(1, periods):
                signals = self._signals(day[:now], others[:now])
                for lead, usual in enumerate(others[now : now + self._leads]):
                    features = signals * usual
                    squares[lead] += features @ features.T
                    products[lead] += features @ (day[now + lead] - usual)
        self._weights = np.einsum("lij,lj->li", np.linalg.pinv(squares), products)
        return self

    def predict(self, today: Floats) -> Floats:
        """[leads, pairs]: the periods after `today` [periods so far, pairs]; none past its end."""
        now, forecast = len(today), np.zeros((self._leads, len(self._origins)))
        usual = self.mean[now : now + self._leads]
        forecast[: len(usual)] = usual
        if 0 < now < len(self.mean):
            forecast *= np.maximum(1 + self._weights @ self._signals(today, self.mean[:now]), 0)
        return forecast

    def _signals(self, seen: Floats, usual: Floats) -> Floats:
        """[6, pairs]: relative surprises."""
        signals = []
        for actual, expected in (seen[-1], usual[-1]), (seen.sum(axis=0), usual.sum(axis=0)):
            for groups in np.arange(len(actual)), self._origins, np.zeros_like(self._origins):
                surprise = np.bincount(groups, actual - expected) / (
                    np.bincount(groups, expected) + PRIOR_TRIPS
                )
                signals.append(surprise[groups])
        return np.array(signals)
