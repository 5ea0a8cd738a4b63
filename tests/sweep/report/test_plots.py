import math

import pytest
from numpy.testing import assert_allclose

from rispp._sweep.report.plots import draw
from rispp._sweep.report.tables import write_tables
from rispp._sweep.run.folder import Folder
from rispp._sweep.spec.read import read_spec

pytestmark = pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")


@pytest.fixture
def drawn(run):
    """The result, and the figure of the spec's first plot."""

    def make(table):
        result, spec = run(table | {"plots": []}), read_spec(table)
        means = write_tables(Folder(result.folder, spec))
        return result, draw(spec, spec.layouts[0], spec.layouts[0].panels, means)

    return make


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_default_plot_shows_the_means_with_units_and_limits(small, drawn):
    methods = ["lbfgs", {"method": "scf", "draws": 2, "max_iterations": 4}]
    table = small({"num_elements": [4, 8]}, snr_db=[10, -10, 0], methods=methods, plots=None)
    result, figure = drawn(table)
    assert [axes.get_title() for axes in figure.axes] == ["N = 4", "N = 8"]
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("SNR (dB)", "Rate (bit/s/Hz)")
    assert legend(figure) == ["L-BFGS (default)", "SCF, accelerated *"]
    assert figure.legends[0].get_title().get_text().splitlines() == [
        "Nr = 2, Nt = 3. Means of 5 draws, with 95% confidence intervals.",
        "* only 2 draws, ≤ 4 iterations.",
    ]
    line, (low, high), _ = axes.containers[0]
    assert line.get_xdata().tolist() == [-10, 0, 10]
    for artist, column in ((line, "rate"), (low, "rate_low"), (high, "rate_high")):
        assert_allclose(artist.get_ydata().astype(float), result.summary[column][[1, 2, 0]])


def test_curves_can_be_chosen_and_differ_without_colour(small, drawn):
    curves = [{"method": "lbfgs", "bits": [1, 2, math.inf]}, "random"]
    plot = {"y": "nmse", "where": {"bits": "inf"}, "curves": curves}
    result, figure = drawn(small(bits=[1, 2, math.inf], plots=[plot]))
    ends = ["1 bit", "2 bits", "continuous"]
    assert legend(figure) == [*(f"L-BFGS (default), {end}" for end in ends), "Random phases"]
    (axes,) = figure.axes
    lines = [container[0] for container in axes.containers]
    assert len({line.get_marker() for line in lines}) == 4
    assert_allclose(10 ** (lines[1].get_ydata().astype(float) / 10), result.summary["nmse"][[1, 4]])


def test_continuous_phases_end_an_axis_of_bits(small, drawn):
    _, figure = drawn(small(bits=[math.inf, 1, 3], snr_db=0, plots=None))
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["1", "3", "∞"]


def test_labels_stay_text(small, run, rows, drawn):
    labels = ["=1+1", r"$\nocommand$", '_[bold]"a",b']
    methods = [{"method": "random", "label": label} for label in labels]
    table = small(methods=methods, snr_db=0, plots=[{"title": r"$\frac$"}])
    result, figure = drawn(table)
    assert legend(figure) == result.summary["method"].tolist() == labels
    assert [row["method"] for row in rows(result, "summary")] == ["'=1+1", *labels[1:]]
    assert (run(table).folder / "rate.png").read_bytes().startswith(b"\x89PNG")


def test_many_panels_take_several_pages(small, run, monkeypatch):
    monkeypatch.setattr("rispp._sweep.report.plots._PANELS_PER_PAGE", 1)
    folder = run(small(plots=[{"x": "method"}])).folder
    assert sorted(path.name for path in folder.glob("*.pdf")) == ["rate.2.pdf", "rate.pdf"]
