"""Tables of the users' weights and noises, as people write them."""

import re
from pathlib import Path

import numpy as np
import pytest

from cells import cell
from files.support import refusal, report, run

WEIGHTS, NOISES = [0.8, 1.0, 1.5], [1e-3, 1e-2, 1e-4]


@pytest.fixture(autouse=True)
def cells(in_empty_folder):
    cell(3, 1).save("one.npz")
    cell(3, 1, size=3).save("three.npz")


def command(flag, text, file="one.npz"):
    Path("t.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    level = "--snr 1" if flag == "--weights" else "--power 1"
    return f"{file} {level} {flag} t.csv"


@pytest.mark.parametrize(
    "text",
    [
        "User,Weight|1,0.8|2,1.0|3,1.5",
        "User,Weight|2,1.5|0,0.8|1,1.0",
        "UE id;Priority|101;0,8|205;1|307;1,5",
        "Weight,User|1.5,3|0.8,1|1,2",
        "Weight,User|0.8,desk|1.0,door|1.5,hall",
        "Weight,Place|0.8,desk|1.0,2nd floor|1.5,hall",
        "Name,w|UE3,1.5|UE1,0.8|UE2,1",
        "k,Distance (m),Weight,Noise (dBm)|1,30,0.8,-90|2,40,1,-90|3,50,1.5,-80",
        "Nutzer,Gewicht|1,0.8|2,1|3,1.5",
        ",weight|0,0.8|1,1.0|2,1.5",
        "desk,0.8|door,1|hall,1.5",
        "0.8,desk|1,door|1.5,hall",
        "3 1.5|1 0.8|2 1",
        "Weight (dB)|-0.9691|0|1.7609",
        "# weights in dB|# Monday|-0.9691|0|1.7609",
        "Weight|(dB)|-0.9691|0|1.7609",
        "SNR in dB as before|Weights|0.8|1|1.5",
        "Weights at 10 dB|0.8|1|1.5",
        "-0.9691 dB|0 dB|1.7609 dB",
        "User,WeightdB|1,-0.9691|2,0|3,1.7609",
        "User,Weight|1,80%|2,100%|3,150%",
        "w1,w2,w3|0.8,1,1.5",
        "User 2,User 1,User 3|1,0.8,1.5",
        "desk,door,hall|0.8,1,1.5",
        "User,1,2,3|Weight,0.8,1,1.5",
        "User,3,1,2|Weight,1.5,0.8,1",
        "User,desk,door,hall|Weight (dB),-0.9691,0,1.7609",
        "Weights in dB|-0.9691,0,1.7609",
        "Weight (D B)|-0.9691|0|1.7609",
        "0.8+0i|1+0i|1.5+0i",
    ],
)
def test_spellings_of_weights(text):
    assert report(command("--weights", text))["weights"] == pytest.approx(WEIGHTS, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "Noise (dBm)|0|10|-10",
        "noise_dbm|0|10|-10",
        "User,Weight,Noise [dBW]|2,1,-20|1,2,-30|3,1,-40",
        "User,Noise (µW)|1,1000|2,10000|3,100",
        "User,Noise power|,mW|1,1|2,10|3,0.1",
        "0 dBm|10 mW|1e-4 W",
        "Noise in watts|1e-3|1e-2|1e-4",
    ],
)
def test_spellings_of_noises(text):
    assert report(command("--user-noise", text))["user_noise"] == pytest.approx(NOISES)


@pytest.mark.parametrize(
    "text",
    [
        "1,2,4|2,1,1|3,1,2",
        "Draw,User 1,User 2,User 3|2,2,1,1|1,1,2,4|3,3,1,2",
        "User,Draw 1,Draw 2,Draw 3|1,1,2,3|2,2,1,1|3,4,1,2",
    ],
)
def test_a_square_table_has_a_row_for_each_draw_unless_it_says_otherwise(text):
    found = report(command("--weights", text, "three.npz"))["weights"]
    np.testing.assert_array_equal(found, [[1, 2, 4], [2, 1, 1], [3, 1, 2]])


@pytest.mark.parametrize(
    ("flag", "text", "words"),
    [
        ("--weights", "User,Weight|1,0.8|2,|3,1.5", "line 3, column 2 is empty"),
        ("--weights", "User,Weight|1,0.8|2,l.0|3,1.5", "line 3, column 2 is 'l.0'"),
        ("--weights", "User,Weight|1,0.8|1,1|2,1.5", "line 3 repeats '1'"),
        ("--weights", "User,Weight|1,0.8|2,1", "each of the 3 users"),
        ("--weights", "User|1|2|3", "no column holds"),
        ("--weights", "User,Weight|1,0,8|2,1|3,1", "line 2 has 3 entries"),
        ("--weights", "1,0,8|2,1|3,1", "line 2, column 3 is empty"),
        ("--weights", "User,Noise (dBm)|1,3|2,3|3,3", "holds powers, expected weights"),
        ("--user-noise", "Noise (dBm/Hz)|-174|-170|-172", "is in dbm/hz"),
        ("--user-noise", "Noise (dBµV)|3|4|5", "is in dbuv"),
    ],
)
def test_a_doubtful_table_is_refused(flag, text, words):
    assert words in refusal(f"optimize {command(flag, text)}")


@pytest.mark.parametrize("heading", ["Noise", "Noise (dB)"])
def test_the_heading_that_is_advised_for_dbm_works(heading):
    said = run(f"optimize {command('--user-noise', f'{heading}|0.1|10|-10')}").stderr
    advised = re.search("'(.*?)'", said)[1]
    found = report(command("--user-noise", f"{advised}|0|10|-10"))["user_noise"]
    assert found == pytest.approx(NOISES)
