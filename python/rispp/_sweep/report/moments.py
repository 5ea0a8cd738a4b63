"""Means and their confidence intervals, gathered one chunk at a time."""

import numpy as np

from rispp._base.types import RealArray, Shape
from rispp._sweep.run.rows import padded


class Moments:
    """The count, the mean and the sum of squared deviations (Chan, Golub and LeVeque's update).

    A sample whose last axis is longer than the others' lengthens them with their last value.
    """

    def __init__(self, shape: Shape) -> None:
        self.count = 0
        self._mean, self._squares = np.zeros(shape), np.zeros(shape)

    def add(self, samples: RealArray) -> None:
        """`samples` has one more axis than `shape`, at the front."""
        if not len(samples):
            return
        length = max(samples.shape[-1], self._mean.shape[-1])
        samples, before = padded(samples, length), padded(self._mean, length)
        share = len(samples) / (self.count + len(samples))
        with np.errstate(over="ignore", invalid="ignore"):
            mean = samples.mean(axis=0)
            spread = ((samples - mean) ** 2).sum(axis=0) + self.count * share * (mean - before) ** 2
            self._squares = padded(self._squares, length) + spread
            self._mean = before + share * (mean - before)
        self.count += len(samples)

    def interval(self) -> RealArray:
        """The mean and the ends of Student's 95% interval on a new last axis; NaN where unknown."""
        from scipy.special import stdtrit

        count = self.count
        mean = self._mean if count else np.full_like(self._mean, np.nan)
        factor = stdtrit(count - 1, 0.975) / np.sqrt(count * (count - 1)) if count > 1 else np.nan
        half = factor * np.sqrt(self._squares)
        return np.stack([mean, mean - half, mean + half], axis=-1)
