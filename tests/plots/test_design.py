"""The figure of `--plot` shows the design's own numbers."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import rispp
from files.support import hops, in_empty_folder, named, report  # noqa: F401
from rispp._plots import overview as plot


@pytest.fixture
def plotted(monkeypatch):
    """From a channel and flags to the panels by title, and the design."""

    def panels(channel, flags=""):
        figures = []
        monkeypatch.setattr(plot, "write_plot", lambda _, figure: figures.append(figure))
        channel.save("a.npz")
        report(f"a.npz --snr 1 --plot a.png -o out.npz {flags}")
        titled = {axes.get_title(): axes for axes in figures[0].axes if axes.get_title()}
        return titled, rispp.load_design("out.npz")

    return panels


def test_one_link(plotted):
    channel = rispp.Channel(**named(hops()))
    panels, design = plotted(channel, "--shape 2x4 --order F")
    assert list(panels) == ["Convergence", "Setting", "Singular values"]
    np.testing.assert_array_equal(panels["Convergence"].lines[0].get_ydata(), design.history)
    shown = np.exp(1j * np.radians(panels["Setting"].images[0].get_array()))
    np.testing.assert_allclose(shown, design.theta.reshape(2, 4, order="F"), atol=1e-7)
    matrices = channel.effective(design.theta), channel.direct
    for line, matrix in zip(panels["Singular values"].lines, matrices, strict=True):
        np.testing.assert_allclose(10 ** (line.get_ydata() / 20), np.linalg.svdvals(matrix))


@pytest.mark.parametrize(
    ("channel", "flags", "curves"),
    [
        (rispp.Channel(**named(hops(5))), "--bound", ["Without", "Bound"]),
        (rispp.WidebandChannel(**named(hops(5, 4)[:2])), "", ["Without"]),
    ],
)
def test_a_batch_has_the_distribution_of_rates(plotted, channel, flags, curves):
    panels, design = plotted(channel, flags)
    first, *others = panels["Distribution of rates"].lines
    assert set(first.get_xdata()) == set(design.rate)
    assert [line.get_label() for line in others] == curves


def test_a_dead_element_has_no_phase(plotted):
    Path("loss.csv").write_text("0 1 1 1 1 1 1 1\n")
    panels, design = plotted(rispp.Channel(**named(hops())), "--bits 1 --amplitude loss.csv")
    states = panels["Setting"].images[0].get_array().ravel()
    assert states.mask.tolist() == [True] + [False] * 7
    assert states.compressed().tolist() == design.state_indices[1:].tolist()


@pytest.mark.parametrize(
    ("name", "start", "method"),
    [("a.png", b"\x89PNG", "lbfgs"), ("a.PDF", b"%PDF", "no-ris"), ("a.svg", b"<?xml", "random")],
)
def test_the_suffix_chooses_the_format(name, start, method):
    rispp.Channel(**named(hops())).save("a.npz")
    report(f"a.npz --snr 1 --method {method} --plot {name}")
    assert Path(name).read_bytes().startswith(start)


def test_the_public_functions_return_the_axes_that_they_drew_on():
    channel = rispp.Channel(**named(hops(3)))
    cell = rispp.optimize(channel.as_users("rows"), power=1, noise=1)
    design = rispp.optimize(channel, power=1, noise=1, record_history=True)
    for function, shown, given in (
        (rispp.plots.cdf, design, {}),
        (rispp.plots.setting, design, {"link": 2}),
        (rispp.plots.singular_values, design, {"channel": channel}),
        (rispp.plots.user_rates, cell, {}),
        (rispp.plots.convergence, design, {}),
    ):
        axes = Figure().subplots()
        assert function(shown, axes, **given) is axes
        assert axes.has_data()
    assert axes.lines[-1].get_xdata()[0] == design.warm_up.mean()
    with pytest.raises(ValueError, match="record_history"):
        rispp.plots.convergence(cell)
