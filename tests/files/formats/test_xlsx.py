"""Hops, states and losses in Excel workbooks."""

import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook, load_workbook

import rispp
from files.support import assert_hops, hops, named, refusal, report, run
from rispp._files import guards

# Excel keeps a complex number as text.
SHEETS = {
    name: [[f"{z.real}{z.imag:+}i" for z in row] for row in hop]
    for name, hop in named(hops()).items()
}
STATES = [["State", "Magnitude (dB)", "Phase (°)"], [1, -20, 180], [0, 0, 90.0]]


def save(path="a.xlsx", **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)


def surface(flags):
    report(f"a.xlsx --snr 1 -o out.npz {flags}")
    return rispp.load_design("out.npz").settings.surface


def test_each_sheet_is_a_variable():
    save(**SHEETS, notes=[["Measured on Monday"]], states=STATES)
    assert_hops(rispp.load_channel("a.xlsx"), *hops())
    assert "a.xlsx: Excel" in run("inspect a.xlsx").stdout
    for selector in ("states", "a.xlsx:states"):
        np.testing.assert_allclose(surface(f"--states {selector}").states, [1j, -0.1], atol=1e-15)


def test_a_workbook_for_each_hop_with_a_title_and_a_margin():
    for name, rows in SHEETS.items():
        save(f"{name}.xlsx", Data=[["Bench 2"], [], *([None, *row] for row in rows)])
    assert_hops(rispp.load_channel(**{name: f"{name}.xlsx" for name in SHEETS}), *hops())


def test_percentages_are_read_as_they_are_shown():
    save(**SHEETS, loss=[["Amplitude (%)"], *([n / 8] for n in range(8))])
    book = load_workbook("a.xlsx")
    for cell in book["loss"]["A"]:
        cell.number_format = "0.0%"
    book.save("a.xlsx")
    np.testing.assert_allclose(surface("--amplitude loss").amplitude, np.arange(8) / 8)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["0.9i"], [], [-0.8], [0.7]], "line 2 is empty"),
        ([["0.9i"], [-0.8], ["=A2/2"]], "line 3, column 1 is '=formula without a saved result'"),
        ([["=A3/2"], ["0.9i"], [-0.8]], "line 1, column 1 is '=formula without a saved result'"),
        ([["Re", "Im"], ["#DIV/0!", 0.1], [0.8, 0]], "line 2, column 1 is '#DIV/0!'"),
        ([["Re", "Im"], [0.9, None], [0.8, 0]], "line 2, column 2 is empty"),
    ],
)
def test_a_missing_value_is_refused_with_its_row(rows, words):
    save(**SHEETS, states=rows)
    save("b.xlsx", states=rows)
    for selector in ("states", "b.xlsx"):
        assert words in refusal(f"optimize a.xlsx --snr 1 --states {selector}")


def rewrite(old, new):
    with zipfile.ZipFile("a.xlsx") as source:
        members = {name: source.read(name) for name in source.namelist()}
    assert any(old in data for data in members.values())
    with zipfile.ZipFile("a.xlsx", "w") as target:
        for name, data in members.items():
            target.writestr(name, data.replace(old, new))


def test_a_formula_gives_its_result_and_a_wrong_declared_size_is_ignored():
    save(**SHEETS, states=[["0.9i"], [-0.75]])
    rewrite(b"<v>-0.75</v>", b"<f>-3/4</f><v>-0.75</v>")
    rewrite(b'ref="A1:A2"', b'ref="A1:A1"')
    assert surface("--states states").states.tolist() == [0.9j, -0.75]


def test_an_empty_a_damaged_and_a_huge_workbook(monkeypatch):
    save(notes=[["Nothing yet"]])
    assert "no sheet of this workbook has numbers" in refusal("inspect a.xlsx")
    rewrite(b"</sheetData>", b"")
    assert "this workbook is truncated or damaged" in refusal("inspect a.xlsx")
    rewrite(b"<sheetData>", b" " * 2**17)
    monkeypatch.setattr(guards, "memory_limit", lambda: 2**20)
    assert "unpacking a workbook" in refusal("inspect a.xlsx")
    Path("a.xlsx").write_bytes(Path("a.xlsx").read_bytes()[:500])
    assert "truncated" in refusal("inspect a.xlsx")


def test_openpyxl_loads_on_first_use():
    np.savez("a.npz", **named(hops()))
    code = (
        "import rispp._cli, sys; rispp.load_channel('a.npz'); sys.exit('openpyxl' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
