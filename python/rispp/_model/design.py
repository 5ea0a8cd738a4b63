"""The result of a solve."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from os import PathLike
from typing import Any

import numpy as np

from rispp._base.types import ComplexArray, PerLink, RealArray
from rispp._model.indexing import BatchIndex
from rispp._model.kinds import CELL, CELL_ENSEMBLE, ENSEMBLE, LINK, Kind
from rispp._model.settings import Settings


class Status(IntEnum):
    """Why a run ended. Later releases may add members."""

    CONVERGED = 0
    """The stopping rule was met, or the method does not iterate."""
    MAX_ITERATIONS = 1
    """It was still improving at ``max_iterations``."""
    STALLED = 2
    """It stopped improving away from a stationary point."""
    SOLVER_FAILED = 3
    """SCS failed. The design is the last one before that."""


class ConvergenceWarning(UserWarning):
    """A design is valid, but its run did not converge or an inner solve was inaccurate."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Design:
    """A surface, precoder and combiner, and what they achieve. Later releases may add fields.

    Each field has the batch's leading axes; for one link the figures are scalars. On a wideband
    channel the precoder and combiner have the subcarriers on axis -3, and figures are means.
    With several users they have the users' axis before that: ``(..., K, Nt, Ns)``, and in an
    `Ensemble` of M cells ``(..., M, K, Nt, Ns)``. Its figures are the means of the cells' own.
    A batch is indexed as a channel is: ``design[3]``, ``design[:100]``.

    Attributes
    ----------
    theta : (..., N) complex
        The reflection coefficients.
    precoder : (..., Nt, Ns) complex
        Its squared Frobenius norm is the transmit power. An unused stream is a zero column.
    combiner : (..., Nr, Ns) complex
        The symbols' estimate is ``combiner.conj().T @ y``.
    rate
        The mutual information between the symbols and that estimate, in bit/s/Hz. With several
        users it is the plain sum of `rates`, and for an `Ensemble` of links their mean.
    rates : (..., K), or None without several users
        Each user's rate, with the others' signals as noise, or that of each link of an `Ensemble`.
        An ensemble of cells has ``(..., M, K)``.
    utility : None without several users
        The objective in bit/s/Hz: the weighted sum of `rates`, their weighted geometric mean, or
        the least rate over its weight. It leaves out users with a zero weight or channel.
    nmse
        The mean squared error of unit-power symbols. An unused stream counts as 1.
    channel_power
        The squared Frobenius norm of the effective channel.
    stationarity
        From 0 at a KKT point of the objective to 1.
    iterations
        The outer iterations of the best start.
    warm_up
        The iterations that this start took before those, and before `history` begins. On a
        refined surface they include the climb with continuous phases. None in older files.
    status
        A `Status`, or an integer array of them.
    history : (..., iterations + 1), or None without ``record_history``
        The method's objective (rate, utility, NMSE or channel power) at the start and after each
        iteration. It ends at the returned design's, so a plain rounding is part of the last
        iteration. In a batch each link's is padded with its last value.
    settings
        What was asked for: ``method``, ``objective``, ``power``, ``noise``, ``num_streams``,
        ``surface``, ``seed``, ``num_starts``, ``tolerance``, ``max_iterations``, ``weights`` and
        ``user_noise``.
    state_indices : (..., N) int, or None without a discrete surface
        The state that each element must be set to, counted from 0.
    surface_power : None without an `ActiveSurface`
        What the surface radiates, amplified noise included.
    """

    theta: ComplexArray
    precoder: ComplexArray
    combiner: ComplexArray
    rate: PerLink
    nmse: PerLink
    channel_power: PerLink
    stationarity: PerLink
    iterations: PerLink
    status: PerLink
    settings: Settings
    history: RealArray | None = None
    state_indices: np.ndarray[Any, np.dtype[np.int64]] | None = None
    rates: RealArray | None = None
    utility: PerLink = None
    warm_up: PerLink = None
    surface_power: PerLink = None

    def save(self, path: str | PathLike[str]) -> None:
        """Write every field, atomically, to a ``.mat``, ``.npz`` or ``.h5`` file for `load_design`.

        A ``.mat`` file has the batch axes last.
        """
        from rispp._files.saved.design import save_design

        save_design(self, path)

    def __getitem__(self, index: Any) -> "Design":
        """The designs that `index` picks from the batch axes, as in NumPy."""
        batch = np.shape(self.rate)
        if not batch:
            raise IndexError("this design is for one link, with no batch axis to index")
        picked = BatchIndex(batch, index)
        fields = {
            name: picked.of(value)
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        if "history" in fields and fields["iterations"].size:  # Less the other links' padding.
            fields["history"] = fields["history"][..., : fields["iterations"].max() + 1]
        return make_design(fields, self.settings._pick(picked))

    def __len__(self) -> int:
        if not np.ndim(self.rate):
            raise TypeError("this design is for one link, with no batch axis")
        return len(self.rate)

    def __iter__(self) -> Iterator["Design"]:
        if np.ndim(self.rate) != 1:
            return (self[i] for i in range(len(self)))
        return self._each_link()

    def _each_link(self) -> Iterator["Design"]:
        """As indexing a batch of one axis, whose checks would take longer than a small solve."""
        columns = {
            name: value.tolist() if name in _FIGURES else value
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        for link, settings in enumerate(self.settings._each_link(len(self))):
            fields = {name: column[link] for name, column in columns.items()}
            if "history" in fields:
                fields["history"] = fields["history"][: fields["iterations"] + 1]
            yield design_from(blank_fields(settings) | fields)

    def __bool__(self) -> bool:
        return True

    @property
    def _kind(self) -> Kind:
        if self.rates is None:
            return LINK
        if self.rates.ndim == np.ndim(self.rate) + 2:
            return CELL_ENSEMBLE
        return ENSEMBLE if self.settings.ensemble else CELL

    def _describe_status(self, with_counts: bool) -> str:
        return ", ".join(
            (f"{count} " if with_counts else "") + Status(code).name.lower().replace("_", " ")
            for code, count in zip(*np.unique(self.status, return_counts=True), strict=True)
        )

    def __repr__(self) -> str:
        num_tx, num_streams = self.precoder.shape[-2:]
        batch = np.shape(self.rate)
        sizes = f"{self.combiner.shape[-2]}x{num_tx}, {self.theta.shape[-1]} elements"
        if self.rates is not None:
            sizes = f"{self.rates.shape[-1]} {self._kind.receiver}s of {sizes}"
            sizes = "".join(f"{n} cells of " for n in self.rates.shape[len(batch) : -1]) + sizes
        if self.precoder.ndim > 2 + np.ndim(self.rate if self.rates is None else self.rates):
            sizes += f", {self.precoder.shape[-3]} subcarriers"
        links = f"means of a batch of shape {batch}" if batch else f"one {self._kind.name}"
        lines = [f"Design by {self.settings.method!r}: {sizes}, {links}"]
        if np.size(self.rate) == 0:
            return lines[0]
        in_use = np.any(self.precoder, axis=-2).sum(axis=-1).mean()
        lines.append(f"  rate     {np.mean(self.rate):.6g} bit/s/Hz")
        if self.rates is not None:
            each = self.rates.reshape(-1, self.rates.shape[-1]).mean(axis=0)
            listed = "  ".join(f"{rate:.4g}" for rate in each[:8]) + (
                "  ..." if each[8:].size else ""
            )
            lines += [
                f"  rates    {listed}",
                f"  utility  {np.mean(self.utility):.6g} bit/s/Hz ({self.settings.objective})",
            ]
        if self.surface_power is not None:
            lines.append(f"  surface  radiates {np.mean(self.surface_power):.4g}")
        lines += [
            f"  NMSE     {np.mean(self.nmse):.4g} ({10 * np.log10(np.mean(self.nmse)):.1f} dB)",
            f"  streams  {in_use:.3g} of {num_streams} in use"
            + ("" if self.rates is None else " for each"),
            f"  status   {self._describe_status(bool(batch))} ({np.mean(self.iterations):.4g} "
            f"iterations, stationarity {np.mean(self.stationarity):.1e})",
        ]
        return "\n".join(lines)


_STATUSES = tuple(Status)
_FIGURES = [name for name, kind in Design.__annotations__.items() if kind is PerLink]
_BLANK = dict.fromkeys(Design.__annotations__)


def make_design(fields: dict[str, Any], settings: Settings) -> Design:
    """A design from arrays with the batch's axes. One link's figures become Python scalars."""
    if fields["rate"].ndim:
        return Design(settings=settings, **fields)
    numbers = {name: fields[name].item() for name in _FIGURES if name in fields}
    return design_from(blank_fields(settings) | fields | numbers)


def blank_fields(settings: Settings) -> dict[str, Any]:
    """Every field of a design, with None for all but the settings."""
    return _BLANK | {"settings": settings}


def design_from(fields: dict[str, Any]) -> Design:
    """One link's design, which takes over this dict of all its fields.

    A frozen class's constructor sets them one by one, which a small link's solve would notice.
    """
    fields["status"] = _STATUSES[fields["status"]]
    design = object.__new__(Design)
    object.__setattr__(design, "__dict__", fields)
    return design
