import re

import pytest

import rispp
from files.support import hops, named, refusal, report, run
from rispp._cli import units


@pytest.fixture(autouse=True)
def channel_file(in_empty_folder):
    rispp.Channel(**named(hops())).save("a.npz")


@pytest.mark.parametrize(
    ("text", "watts"),
    [
        ("30dBm", 1),
        ("-90 dBm", 1e-12),
        ("\N{MINUS SIGN}90dbm", 1e-12),
        ("\N{EN DASH}90 dBm", 1e-12),
        ("+20.0DBM", 0.1),
        ("0dBW", 1),
        ("-10dB", 0.1),
        ("1W", 1),
        ("100mW", 0.1),
        (".5 kW", 500),
        ("2µW", 2e-6),
        ("2uW", 2e-6),
        ("1pW", 1e-12),
        ("1e-12", 1e-12),
        (" 30 ", 30),
    ],
)
def test_levels_as_people_type_them(text, watts):
    assert units.power_and_noise(text, text, None) == pytest.approx([watts] * 2, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("flags", "power", "noise"),
    [
        ("--power -80dBm --noise -90dBm", 1e-11, 1e-12),
        ("--power=10pW --noise '-90 dBm'", 1e-11, 1e-12),
        ("--snr -10dB", 0.1, 1),
        ("--snr 10", 10, 1),
    ],
)
def test_negative_levels_are_not_taken_for_flags(flags, power, noise):
    printed = report(f"a.npz {flags}")
    assert (printed["power"], printed["noise"]) == pytest.approx((power, noise), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--power 1", "give both --power and --noise"),
        ("--snr 1 --noise 1", "--snr replaces --power and --noise"),
        ("--power 30 --noise -90", "for decibels write -90dBm"),
        ("--snr 0", "for decibels write 0dB"),
        ("--snr 10dBm", "--snr is '10dBm', expected a ratio"),
        ("--power 1MW --noise 1", "--power is '1MW', expected a power such as 30dBm"),
        ("--power 1,5W --noise 1", "expected a power"),
        ("--power 1 --noise -174dBm/Hz", "expected a power"),
        ("--snr nan", "expected a ratio"),
        ("--snr 4000dB", "out of range"),
        ("--snr -1e999", "out of range"),
        ("--power 1 --noise 1e-320fW", "out of range"),
    ],
)
def test_a_wrong_level_says_what_to_write(flags, words):
    assert words in refusal(f"optimize a.npz {flags}")


@pytest.mark.parametrize(
    ("snr", "word"), [(-30.5, "low"), (-29.5, None), (79.5, None), (80.5, "high")]
)
def test_an_unlikely_received_snr_warns(snr, word):
    rispp.Channel(tx_to_ris=[[0.1]], ris_to_rx=[[0.1]]).save("b.npz")
    result = run(f"optimize b.npz --snr {snr + 40}dB")
    assert result.exit_code == 0
    assert f"received SNR     {snr} dB" in result.stdout
    warning = rf"warning: the received SNR is -?\d+ dB, which is unusually {word}.*mixed up"
    assert re.match(warning, result.stderr) if word else not result.stderr


def test_db_beside_dbm_warns():
    assert "taken as dBW" in run("optimize a.npz --power 0dB --noise 30dBm").stderr
