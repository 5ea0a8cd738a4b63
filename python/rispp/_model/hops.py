"""Bringing three hops to matrices of matching shapes, or saying why they do not match."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray

Hops = tuple[ComplexArray, ComplexArray, ComplexArray]


def check_hops(
    tx_to_ris: ArrayLike,
    ris_to_rx: ArrayLike,
    direct: ArrayLike | None,
    item_axes: int,
    *,
    doubt_stacks: bool = True,
) -> Hops:
    """The hops as complex arrays of at least two axes. `item_axes` is 3 with subcarriers."""
    incoming = checks.complex_array("tx_to_ris", tx_to_ris, item_axes)
    outgoing = checks.complex_array("ris_to_rx", ris_to_rx, item_axes)
    given = None if direct is None else checks.complex_array("direct", direct, item_axes)
    for name, hop, axes in (("tx_to_ris", incoming, "N, Nt"), ("ris_to_rx", outgoing, "Nr, N")):
        if hop.ndim == 0 or 0 in hop.shape[-item_axes:]:
            raise ValueError(f"{name} has shape {hop.shape}, expected (..., {axes}), none empty")
    stacks = _possible_stacks(incoming, outgoing, given) if doubt_stacks else []
    incoming = incoming[:, None] if incoming.ndim == 1 else incoming
    outgoing = outgoing[None, :] if outgoing.ndim == 1 else outgoing
    try:
        _check_elements(incoming, outgoing)
        matrix = _direct_matrix(given, outgoing.shape[-2], incoming.shape[-1])
    except ValueError as error:
        raise ValueError(". ".join([str(error), *stacks])) from None
    if stacks:
        warnings.warn(". ".join(stacks), stacklevel=3)
    return incoming, outgoing, matrix


def check_direct(
    direct: ArrayLike | None, incoming: ComplexArray, outgoing: ComplexArray
) -> ComplexArray:
    """The direct link of a narrowband channel whose other two hops are settled."""
    given = None if direct is None else checks.complex_array("direct", direct, 2)
    return _direct_matrix(given, outgoing.shape[-2], incoming.shape[-1])


def _possible_stacks(
    incoming: ComplexArray, outgoing: ComplexArray, direct: ComplexArray | None
) -> list[str]:
    """A note on each 2-D hop that could as well be one single-antenna vector per link."""
    hops = (incoming, outgoing, direct)
    lengths = {n for hop in hops if hop is not None for n in hop.shape[:-2] if n > 1}
    return [
        f"{name} has shape {hop.shape} beside a batch of {hop.shape[axis]}, and is read as one "
        f"matrix for {hop.shape[axis]} antennas. Write {name}{stacked} for one single-antenna "
        f"vector per link, or {name}[None] for one matrix that all links share"
        for name, hop, axis, stacked in (
            ("tx_to_ris", incoming, 1, ".T[:, None, :].mT"),
            ("ris_to_rx", outgoing, 0, "[:, None, :]"),
        )
        if hop.ndim == 2 and hop.shape[axis] in lengths
    ]


def _check_elements(incoming: ComplexArray, outgoing: ComplexArray) -> None:
    (rows, cols), (out_rows, out_cols) = incoming.shape[-2:], outgoing.shape[-2:]
    if rows == out_cols:
        return
    message = (
        f"tx_to_ris has shape {incoming.shape} and ris_to_rx has shape {outgoing.shape}, expected "
        f"(..., N, Nt) and (..., Nr, N) with the same N, not {rows} and {out_cols}"
    )
    fixes = [
        (rows == out_rows, rows, "ris_to_rx would fit transposed"),
        (cols == out_cols, cols, "tx_to_ris would fit transposed"),
        (cols == out_rows, cols, "both would fit transposed, or swapped"),
    ]
    # Of several readings, the one with the most elements is the likely one.
    likely = max(((size, fix) for fits, size, fix in fixes if fits), default=None)
    if likely:
        message += f"; {likely[1]} (mind whether your model also conjugates)"
    elif incoming.ndim > 2 or outgoing.ndim > 2:
        message += "; batch axes come first, so move a last axis of draws with numpy.moveaxis"
    raise ValueError(message)


def _direct_matrix(direct: ComplexArray | None, num_rx: int, num_tx: int) -> ComplexArray:
    shape = (num_rx, num_tx)
    if direct is None:
        return np.zeros(shape, dtype=np.complex128)
    if direct.ndim < 2 and 1 in shape and direct.size == num_rx * num_tx:
        return direct.reshape(shape)
    if direct.shape[-2:] != shape:
        hint = "; it would fit transposed" if direct.shape[-2:] == shape[::-1] else ""
        raise ValueError(
            f"direct has shape {direct.shape}, expected (..., Nr, Nt) = "
            f"(..., {num_rx}, {num_tx}) as in the other hops{hint}"
        )
    return direct
