"""What a channel knows of the groups and states in which its surface was measured."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.types import ComplexArray

ONLY_ITS_GROUPS = (
    "this channel was estimated with the surface's elements in groups, and knows only each "
    "group's sum; use the surface that it was measured with"
)
ONLY_ITS_STATES = (
    "this channel was estimated from powers under two states of each element, which cannot tell "
    "it from its mirror image, so it holds only for those states; use the surface that it was "
    "measured with, or measure with random patterns from all states"
)


class Measured(NamedTuple):
    """The hops hold for a theta that is a multiple of `shares` within each group."""

    #: (N,), from 0.
    groups: NDArray[np.int64]
    #: (N,), of unit norm in each group that reflects.
    shares: ComplexArray
    #: (2, N), of an estimate from powers: theta must lie on the line through these two settings.
    states: ComplexArray | None = None

    @property
    def is_grouped(self) -> bool:
        return bool(self.groups.max() + 1 < len(self.groups))

    def has_groups(self, labels: NDArray[np.int64] | None) -> bool:
        if not self.is_grouped:
            return True
        labels = np.arange(len(self.groups)) if labels is None else labels
        pairs = len(set(zip(labels.tolist(), self.groups.tolist(), strict=True)))
        return bool(pairs == labels.max() + 1 == self.groups.max() + 1)

    def controls(self, theta: ComplexArray) -> ComplexArray:
        """``(G, ...)``: each group's multiple of its shares that is nearest to theta."""
        sums = np.zeros((self.groups.max() + 1, *theta.shape[:-1]), np.complex128)
        np.add.at(sums, self.groups, np.moveaxis(theta * self.shares.conj(), -1, 0))
        return sums

    def strays(self, theta: ComplexArray) -> NDArray[np.bool_]:
        nearest = np.moveaxis(self.controls(theta)[self.groups], 0, -1) * self.shares
        return np.asarray(np.abs(theta - nearest) > 1e-5)

    def check(self, theta: ComplexArray) -> None:
        if self.is_grouped and (wrong := self.strays(theta)).any():
            *link, element = checks.first_index(wrong)
            raise ValueError(
                f"theta[{element}]{checks.in_link(tuple(link))} does not follow its group, but "
                + ONLY_ITS_GROUPS
            )
        if self.states is None:
            return
        first, step = self.states[0], self.states[1] - self.states[0]
        if np.any(np.abs(((theta - first) * step.conj()).imag) > 1e-5 * np.abs(step)):
            if theta.any():
                raise ValueError(ONLY_ITS_STATES)
            warnings.warn(
                "the figures without the surface are uncertain, since powers under these two "
                "states leave two values of the direct link",
                stacklevel=3,
            )
