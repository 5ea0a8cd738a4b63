import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from pages import blocks_for
from rispp._cli import app
from rispp._sweep import paper
from rispp._sweep.paper.claims import CLAIMS
from rispp._sweep.paper.results import Results
from rispp._sweep.paper.verdicts import claims_table, verdict
from rispp._sweep.spec.read import check_spec

PAGE = Path(__file__).parents[3] / "docs" / "paper.md"
SETTINGS = {
    3: {"num_rx": 16, "num_tx": 16, "num_elements": 120, "num_streams": 16},
    5: {"num_rx": 4, "num_tx": 4, "snr_db": 0},
    6: {"num_rx": 4, "num_tx": 4, "snr_db": 20},
    7: {"num_rx": 8, "num_elements": 64, "snr_db": 0},
    8: {"num_rx": 16, "num_tx": 16, "num_elements": 120, "snr_db": -10},
}


def study_of(figure):
    return paper.read_study(next(name for name, own in paper.STUDIES.items() if figure in own))


def test_the_specs_draw_figures_2_to_12():
    for name, figures in paper.STUDIES.items():
        drawn = [layout.name for layout in paper.read_study(name).layouts]
        assert drawn == ([f"figure{number:02}" for number in figures] or [name])
    assert sorted(sum(paper.STUDIES.values(), ())) == list(range(2, 13))
    assert max(study_of(2).source.grid["num_elements"]) == 256


@pytest.mark.parametrize("figure", SETTINGS)
def test_the_specs_have_the_papers_settings_and_schemes(figure):
    spec = study_of(figure)
    grid = spec.source.grid | spec.solves | spec.layouts[0].axes
    assert {key: grid[key] for key in SETTINGS[figure]} == {
        key: (value,) for key, value in SETTINGS[figure].items()
    }
    schemes = {"sdr-plain", "scf-paper", "channel-power", "sum-path-gain", "random", "no-ris"}
    assert schemes < {curve.method["method"] for curve in spec.layouts[0].curves}


def test_all_curves_of_a_figure_have_the_same_draws_and_at_least_twenty():
    for name in paper.STUDIES:
        (draws,) = {entry.draws for entry in paper.read_study(name).entries}
        assert draws >= 20
    assert {entry.draws for entry in paper.read_study("snr", 500).entries} == {500}


@pytest.mark.slow
def test_the_command_draws_every_figure_and_measures_every_claim(tmp_path, monkeypatch):
    def cut_short(name, draws, read=paper.read_study):
        table = read(name, draws).as_table()
        for method in table["methods"]:
            if method["method"] not in ("random", "no-ris", "lbfgs"):
                method["max_iterations"] = 0 if method["method"] == "sdr-plain" else 1
        return check_spec(table, Path())

    monkeypatch.setattr(paper, "read_study", cut_short)
    monkeypatch.chdir(tmp_path)
    (block,) = blocks_for(__file__)
    whole, part = (shlex.split(line, comments=True)[1:] for line in block.code.splitlines())
    result = CliRunner().invoke(app, [*whole, "--draws", "1", "--workers", "1"])
    assert result.exit_code == 0, result.output
    for number in range(2, 13):
        assert Path(f"paper/figure{number:02}.png").read_bytes().startswith(b"\x89PNG")
        assert Path(f"paper/figure{number:02}.pdf").read_bytes().startswith(b"%PDF")
    table = Path("paper/claims.md").read_text(encoding="utf-8")
    assert len(table.splitlines()) == 2 + len(CLAIMS)
    assert "| Any surface beats none, even a random one | holds |" in table

    result = CliRunner().invoke(app, [*part, "--draws", "1"])
    assert result.exit_code == 0, result.output
    assert [path.name for path in Path("more").glob("*.png")] == ["figure05.png"]

    result = CliRunner().invoke(app, "reproduce 5 -o paper --draws 2")
    assert result.exit_code == 0, result.output
    assert "resuming, with 80 of 160 designs" in result.output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("1", "FIGURE is 1, expected an integer from 2 to 12"), ("--draws 0", "--draws is 0")],
)
def test_bad_arguments_are_refused_before_any_work(tmp_path, arguments, message):
    result = CliRunner().invoke(app, ["reproduce", "-o", str(tmp_path), *arguments.split()])
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.output


def test_a_verdict_needs_both_algorithms():
    claim = replace(CLAIMS[0], relation=">", threshold=0)
    assert verdict(claim, [1, 2], [-1]) == "holds"
    assert verdict(claim, [1, -2], [3, 1]) == "holds only when accelerated"
    assert verdict(claim, [1, -2], [3, np.nan]) == "does not hold"
    assert verdict(claim, [0], []) == "does not hold"


def test_claims_compare_methods_on_the_draws_that_they_share(tmp_path):
    # Draw 2 is lucky and only the fast methods have it, and draw 1 failed for one method.
    rates = {"sdr-plain": (9, 12), "scf-paper": (11, 23), "scf": (12, 25), "random": (5, 6)}
    rates |= {"channel-power": (10, 20), "sum-path-gain": (8, 21), "no-ris": (1, 1)}
    lines = ["method,snr_db,num_tx,num_elements,bits,draw,rate,status"]
    for method, pair in rates.items():
        for size, rate in zip((16, 128), pair, strict=True):
            for draw in range(2 if method[:3] in ("sdr", "scf") else 3):
                end = ",failed" if (method, draw) == ("scf", 1) else f"{rate + 99 * draw},converged"
                lines.append(f"{method},0,4,{size},inf,{draw},{end}")
                low = rate + 50 * size * (method == "scf-paper")
                lines.append(f"{method},-30,4,{size},inf,{draw},{low},converged")
    (tmp_path / "draws.csv").write_text("\n".join(lines))
    (row,) = claims_table({"elements": Results(tmp_path)}).splitlines()[2:]
    assert "| holds only when accelerated |" in row
    assert row.endswith(
        "| SDR -9, SCF 1 | SCF 2 | holds for SCF alone at -30 dB: SDR -9, SCF 5.6e+03 | 1 |"
    )


def test_the_page_has_every_figure_and_claim():
    page = PAGE.read_text(encoding="utf-8")
    images = re.findall(r"\]\((images/figure\d\d\.png)\)", page)
    assert len(set(images)) == 11
    assert all((PAGE.parent / image).is_file() for image in images)
    for claim in CLAIMS:
        assert f"| {claim.statement} |" in page
