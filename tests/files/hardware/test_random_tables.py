"""Seeded random tables: the right values however they are saved, and no crash if damaged."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

from rispp._files.hardware import users
from rispp._files.hardware.patterns import read_patterns
from rispp._files.hardware.select import select_values
from rispp._files.measurements import read_responses
from rispp._files.read import Sources
from tables import check


def saved(random, columns):
    """These columns in any order, as some system or spreadsheet would save them."""
    names = random.permutation(list(columns))
    separator, end = random.choice([",", ", ", ";", "\t"]), random.choice(["\n", "\r\n", "\r"])
    quote = random.choice(["", '"'])
    rows = [names, *zip(*(columns[name] for name in names), strict=True)]
    lines = [separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    text = end.join([random.choice(["", "Second run", "# Hall B"]), *lines, ""])
    text = text.replace(".", ",") if separator == ";" else text
    return text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def log(random):
    states, dbm = random.integers(0, 2, (40, 12)), random.uniform(-90, 10, 40).round(1)
    form = random.choice(["{:012b}", "{:b}", "{:03X}", "{:#x}"])
    words = [form.format(word) for word in states @ 2 ** np.arange(12)[::-1]]
    return states, dbm, saved(random, {"No": range(40), "Word": words, "RSSI (dBm)": dbm})


def weights(random):
    order, values = random.permutation(5), random.uniform(0, 30, 5).round(2)
    return values, saved(random, {"User": order + 1, "Weight": values[order]})


def test_any_saved_form_gives_the_same_values():
    for seed in range(60):
        states, dbm, data = log(random := np.random.default_rng(seed))
        Path("log.csv").write_bytes(data)
        values, data = weights(random)
        Path("w.csv").write_bytes(data)
        with Sources() as sources:
            np.testing.assert_array_equal(read_patterns(sources, "log.csv", None)[0], states)
            watts = read_responses(sources, "log.csv", None, 40, None)[0].ravel()
            assert 10 * np.log10(watts) + 30 == pytest.approx(dbm)
            interpret = partial(users.per_user, names=users.WEIGHTS, shape=(5,))
            np.testing.assert_array_equal(select_values(sources, "w.csv", interpret)[1], values)


def test_a_damaged_table_is_read_or_refused_in_words():
    for seed in range(100):
        random = np.random.default_rng(seed)
        data = bytearray((log, weights)[seed % 2](random)[-1][:200])
        for place in random.integers(len(data), size=3):
            data[place] = random.choice(list(b'01x,;\n"-.e%\x1b'))
        check(bytes(data))
