"""Patterns, responses and powers, as testbeds log them."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import rispp
from files.support import refusal, report, run
from helpers import gaussian
from testbed import optimum


class Bench:
    def __init__(self, size=12, bits=1, count=30, seed=0):
        random = np.random.default_rng(seed)
        self.states = random.integers(0, 2**bits, (count, size))
        self.states[0, :4] = 1, 0, 1, 0  # In hexadecimal it starts with a letter.
        self.theta = np.exp(2j * np.pi * self.states / 2**bits)
        self.direct, self.paths = 3.0, gaussian(random, size)
        self.y = self.direct + self.theta @ self.paths
        self.numbers = [int("".join(f"{s:0{bits}b}" for s in row), 2) for row in self.states]
        self.dbm = 20 * np.log10(abs(self.y)) + 30
        np.save("y.npy", self.y)
        np.savetxt("p.csv", self.states, "%d", ",")

    def write(self, name, top, row):
        columns = zip(self.numbers, self.y, self.dbm, self.states, strict=True)
        lines = [
            row.format(
                word=word,
                n=n,
                y=y,
                dbm=dbm,
                db=dbm - 30,
                mw=1e3 * abs(y) ** 2,
                mag=abs(y),
                deg=np.angle(y, deg=True),
                digits="".join(map(str, states)),
                cells=",".join(map(str, states)),
            )
            for n, (word, y, dbm, states) in enumerate(columns, 1)
        ]
        Path(name).write_text("\n".join([top] * bool(top) + lines) + "\n", encoding="utf-8")

    def check(self, arguments, part=lambda y: y, rtol=1e-6):
        result = run(f"estimate {arguments} -o c.npz")
        assert (result.exit_code, result.stderr) == (0, "")
        found = rispp.load_channel("c.npz").effective(self.theta).ravel()
        np.testing.assert_allclose(part(found), part(self.y), atol=rtol * abs(self.y).max())
        return result.stdout


@pytest.mark.parametrize(
    ("size", "top", "row", "flags"),
    [
        (12, "", "{word:012b}", ""),
        (12, "", "{word:b}", ""),  # As a spreadsheet leaves them.
        (12, "Pattern", "{word:b}.0", "--shape 3x4"),
        (12, "", "0b{word:014_b}", ""),
        (12, "", "{word:03X}", ""),
        (12, "Code", "{word:03x}", ""),
        (12, "", "{word:#x}", ""),
        (12, "", "{n},0x{word:03X}", ""),
        (12, "Time,Word,RSSI (dBm)", "12:00:{n:02},{word:03X},{dbm}", ""),
        (10, "", "0x{word:04X}", "--shape 2x5"),
        (10, "", "{word:010b}", ""),
        (70, "", "{word:070b}", ""),
        (70, "", "{word:#x}", "--shape 7x10"),
        (4, "Pattern,e1,e2,e3,e4,Power (dBm)", "{n},{cells},{dbm}", ""),
        (4, ",0,1,2,3", "{n},{cells}", ""),
    ],
)
def test_spellings_of_patterns(size, top, row, flags):
    bench = Bench(size, count=size + 20)
    bench.write("w.txt", top, row)
    summary = bench.check(f"y.npy --patterns w.txt --bits 1 {flags}")
    assert ("element 0 first" in summary) == ("word" in row)
    found = rispp.load_channel("c.npz")
    np.testing.assert_allclose(found.tx_to_ris.ravel() * found.ris_to_rx.ravel(), bench.paths)


@pytest.mark.parametrize("row", ["0x{word:03X}", "{word:012b}", "{digits}"])
def test_words_of_two_bits_for_each_element(row):
    bench = Bench(6, bits=2)
    bench.write("w.txt", "", row)
    assert "--shape" in refusal("estimate y.npy --patterns w.txt --bits 2 -o c.npz")
    bench.check("y.npy --patterns w.txt --bits 2 --shape 2x3")


def test_words_with_element_0_last():
    bench = Bench(10)
    bench.numbers = bench.states @ 2 ** np.arange(10)
    bench.write("w.txt", "", "0x{word:03X}")
    arguments = "y.npy --patterns w.txt --bits 1"
    advised = re.search(r"--shape, such as (\w+)", refusal(f"estimate {arguments} -o c.npz"))[1]
    assert "element 0 last" in bench.check(f"{arguments} --shape {advised} --reverse-words")
    assert "are not" in refusal("estimate y.npy --patterns p.csv --bits 1 --reverse-words -o d.npz")


def test_columns_that_are_numbered_out_of_order_are_doubted():
    Bench(4).write("w.csv", "e3,e2,e1,e0", "{cells}")
    assert "(e3) as element 0" in run("estimate y.npy --patterns w.csv --bits 1 -o c.npz").stderr


def test_words_that_a_workbook_holds_as_numbers():
    bench, book = Bench(), openpyxl.Workbook()
    for word in bench.numbers:
        book.active.append([int(f"{word:b}")])
    book.save("w.xlsx")
    bench.check("y.npy --patterns w.xlsx --bits 1")


@pytest.mark.parametrize(
    ("size", "spoil", "words"),
    [
        (20, lambda n, word: f"{float(word):.5E}", "line 1, column 1 is '1.01"),
        (20, lambda n, word: word.lstrip("0")[:15].ljust(len(word.lstrip("0")), "0"), "zero after"),
        (12, lambda n, word: word[: 11 if n == 4 else 12], "line 5, column 1"),
        (12, lambda n, word: word[:-1] + "O" if n == 4 else word, "line 5, column 1"),
        (12, lambda n, word: "12000" if n == 4 else f"{int(word, 2):03X}", "line 5, column 1"),
        (12, lambda n, word: word[1:], "have 11 bits, expected 12"),
        (10, lambda n, word: f"0x{int(word, 2) << 2:03X}", "10 bits at most"),
    ],
)
def test_damaged_words_are_refused(size, spoil, words):
    lines = [spoil(n, f"{word:0{size}b}") for n, word in enumerate(Bench(size).numbers)]
    Path("w.txt").write_text("\n".join(lines))
    assert words in refusal(f"estimate y.npy --patterns w.txt --bits 1 --shape 1x{size} -o c.npz")


@pytest.mark.parametrize("order", "CF")
def test_grids(order):
    bench = Bench()
    grids = np.stack([row.reshape(3, 4, order=order) for row in bench.states])
    np.save("first.npy", grids)
    savemat("last.mat", {"P": np.moveaxis(grids, 0, -1)})
    blocks = ("\n".join(" ".join(map(str, row)) for row in grid) for grid in grids)
    Path("below.txt").write_text("\n\n".join(blocks))
    for name in ("first.npy", "last.mat", "below.txt"):
        bench.check(f"y.npy --patterns {name} --bits 1 --shape 3x4 --order {order}")
    assert "--shape" in refusal("estimate y.npy --patterns first.npy --bits 1 -o d.npz")
    assert "4x3 grid" in refusal(
        "estimate y.npy --patterns below.txt --bits 1 --shape 4x3 -o d.npz"
    )


@pytest.mark.parametrize(
    ("top", "row", "flags"),
    [
        ("Power (dB),Phase (deg)", "{db},{deg}", ""),
        ("No.,RSRP (dBm),Phase (deg),SNR (dB)", "{n},{dbm},{deg},20", ""),
        ("S21 (dB),S21 (deg)", "{db},{deg}", ""),
        ("Magnitude,Phase (deg)", "{mag},{deg}", ""),
        ("Power (mW),Phase (deg)", "{mw},{deg}", ""),
        ("Tx power in dBm: 20", "{y}", ""),
        ("Received power in dBm was about -50", "{y.real} {y.imag}", "--axes pattern,part"),
        ("Power,Phase (deg)", "{dbm},{deg}", "--unit dBm"),
    ],
)
def test_levels_with_phases_are_responses(top, row, flags):
    bench = Bench()
    bench.write("y.csv", top, row)
    bench.check(f"y.csv --patterns p.csv --bits 1 {flags}")


@pytest.mark.parametrize(
    ("top", "row", "flags"),
    [
        ("RSSI (dBm)", "{dbm}", ""),
        ("# rx_power_dbm", "{dbm}", ""),
        ("", "{dbm} dBm", ""),
        ("", "{dbm}", "--unit dBm"),
        ("RSSI", "{dbm}", "--unit dBm"),
        ("", "{n} {dbm}", "--unit dBm"),
        ("Magnitude", "{mag}", ""),
        ("Angle (deg),Level (dBm)", "30,{dbm}", ""),
        ("Pattern,S21 (dB)", "{n},{db}", ""),
        ("Word,Tx power (dBm),Rx power (mW),Noise (dBm)", "0x{word:02X},10,{mw},-90", ""),
    ],
)
def test_levels_alone_are_powers(top, row, flags):
    bench = Bench(8, count=100)
    bench.write("y.csv", top, row)
    assert "held-out" in bench.check(f"y.csv --patterns p.csv --bits 1 {flags}", abs, 0.03)


@pytest.mark.parametrize(
    ("top", "row", "flags", "words"),
    [
        ("RSSI", "{dbm}", "", "--unit dBm"),
        ("", "{dbm}", "", "--unit dBm"),
        ("Tx power in dBm", "{mw}", "", "--unit dBm"),
        ("RSSI (dBm)", "{dbm}", "--unit mW", "--unit gives another"),
        ("Power (mW)", "-{dbm}", "", "line 2, column 1"),
        ("RSSI (dBm),RSRP (dBm)", "{dbm},{dbm}", "", "keep one"),
        ("Tx power (dBm),Rx power (dBm)", "{n},{dbm}", "", "one transmit power"),
        ("Frequency (MHz),Power (dBm)", "{n},{dbm}", "", "one frequency"),
        ("RSSI 1 (dBm),RSSI 2 (dBm)", "{dbm},{dbm}", "--axes pattern,rx", "one antenna"),
    ],
)
def test_doubtful_powers_are_refused(top, row, flags, words):
    Bench().write("y.csv", top, row)
    assert words in refusal(f"estimate y.csv --patterns p.csv --bits 1 {flags} -o c.npz")


def test_the_loop_from_patterns_to_the_setting():
    bench = Bench(16)
    assert run("patterns 16 --bits 2 --count 128 --seed 5 -o p.csv").exit_code == 0
    received = bench.direct + 1j ** np.loadtxt("p.csv", delimiter=",") @ bench.paths
    np.save("log.npy", np.round(20 * np.log10(abs(received)) - 60))
    assert run("estimate log.npy --unit dBm --patterns p.csv --bits 2 -o c.mat").stderr == ""
    report("c.mat --power 1W --noise -70dBm --bits 2 --states-csv s.csv")
    reached = abs(bench.direct + 1j ** np.loadtxt("s.csv", delimiter=",") @ bench.paths)
    assert reached > 0.97 * optimum(bench.direct, bench.paths, 2)
