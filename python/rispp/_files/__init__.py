"""Channel and design files. The readers and their libraries load on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from os import PathLike

    from rispp._model.cell import MultiUserChannel
    from rispp._model.channel import Channel, WidebandChannel
    from rispp._model.design import Design
    from rispp._model.ensemble import Ensemble


def load_channel(
    path: str | PathLike[str] | None = None,
    *,
    tx_to_ris: str | PathLike[str] | None = None,
    ris_to_rx: str | PathLike[str] | None = None,
    direct: str | PathLike[str] | None = None,
    cascaded: str | PathLike[str] | None = None,
    axes: str | None = None,
    batch_axis: str | None = None,
    wideband: bool | None = None,
    users: str | None = None,
    ensemble: bool | None = None,
) -> Channel | WidebandChannel | MultiUserChannel | Ensemble:
    """Read a channel from a MAT, HDF5, Octave text, NumPy, ``.xlsx`` or CSV file.

    The format is told from the content. Hops that are not named are found if the file has rispp's
    own names, or if its names, numbers and shapes leave one reading. Otherwise a `ValueError` lists
    the choices. A reading that is open to doubt comes with a warning.

    Parameters
    ----------
    path
        It may be left out if every hop names a file of its own.
    tx_to_ris, ris_to_rx, direct
        Where each hop is, written as in MATLAB: ``"H1"``, ``"channel.forward"``, ``"A{2}"``,
        ``"G'"`` (conjugate transpose), ``"G.'"`` (transpose), ``"other.mat:G"`` or ``"hop.csv"``.
        ``"[h1;h2]"`` joins variables. One draw is N x Nt, Nr x N and Nr x Nt.
        ``direct="none"`` is a blocked direct link.
    cascaded
        Where the cascaded channel is, in place of `tx_to_ris` and `ris_to_rx`. See
        `Channel.from_cascaded`.
    axes
        The axes of every hop, from the first, such as ``"draw,user,rx,tx"``. The names are
        ``draw``, ``user``, ``subcarrier``, ``rx`` and ``tx`` (the hop's own two ends), ``element``
        (of a cascade) and ``part`` (real, imaginary). A hop with fewer axes lacks ``user``, and
        then ``draw``. ``"sionna"`` is Sionna's order.
    batch_axis
        ``"first"`` or ``"last"``: where the file has its draws, if both would fit.
    wideband
        True gives a `WidebandChannel`, whose subcarriers are on the axis next to the matrix:
        ``(draws, K, rows, columns)`` or ``(rows, columns, K, draws)``. None is False, except
        for a saved `WidebandChannel`.
    users
        It gives a `MultiUserChannel`: ``"rows"`` makes a user of each row of `ris_to_rx`, and
        ``"first"`` or ``"last"`` of that batch axis, which `tx_to_ris` may lack. A saved cell, or a
        ``user`` in `axes`, needs none.
    ensemble
        True gives the `Ensemble` of the last batch axis. None is False, except for a saved one.

    Returns
    -------
    Channel, WidebandChannel, MultiUserChannel or Ensemble
        With the batch axes first, whatever the file's order.
    """
    from rispp._files.channel import read_channel
    from rispp._files.read import Sources

    given: dict[str, Any] = {"tx_to_ris": tx_to_ris, "ris_to_rx": ris_to_rx, "direct": direct}
    given |= {"cascaded": cascaded, "axes": axes, "batch_axis": batch_axis, "wideband": wideband}
    with Sources(path) as sources:
        channel = read_channel(sources, **given, users=users, ensemble=ensemble).channel
        return cast("Channel | WidebandChannel | MultiUserChannel | Ensemble", channel)


def load_design(path: str | PathLike[str]) -> Design:
    """Read what `Design.save` or ``rispp optimize -o`` wrote. Every field returns bit for bit."""
    from rispp._files.read import Sources
    from rispp._files.saved.design import read_design

    with Sources() as sources:
        return read_design(sources.open(path))
