"""Any selector gives arrays of the shape that it announces, or an error of our own.

Run with ``python tests/fuzz/fuzz_selector.py -max_total_time=600``.
"""

import sys
import tempfile
import traceback
from functools import partial
from pathlib import Path

import atheris
import numpy as np
from scipy.io import savemat

with atheris.instrument_imports(include=["rispp._files"]):
    from rispp._files.read import Sources
    from rispp._files.selector import select


def write_sample(path):
    hop = np.ones((3, 2)) * 1j
    cell, mixed, records = np.empty((2, 3), object), np.empty(4, object), np.empty(2, [("H", "O")])
    for array in (cell, records["H"]):
        array.fill(hop)
    mixed[0], mixed[1], mixed[2], mixed[3] = cell, {"H": hop}, "text", records
    variables = {"H": hop, "T": np.ones((3, 2, 4)), "A": cell, "M": mixed, "r": records, "e": []}
    savemat(path, {**variables, "s": {"f": hop, "g": {"A": cell}}, "z": np.empty(0, object)})


def check(sources, data):
    try:
        selection = select(sources, data.decode(errors="surrogateescape"))
        values = selection.read()
    except (ValueError, FileNotFoundError) as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        if "_files" not in last.filename or not last.line.startswith("raise") or error.__cause__:
            raise
        if not str(error).isprintable():
            raise
    else:
        assert values.shape == (len(selection.arrays), *selection.shape)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Sources(Path(folder, "a.mat")) as sources:
        write_sample(Path(folder, "a.mat"))
        sources.find = {"a.mat": Path(folder, "a.mat")}.get  # No other file is ever opened.
        atheris.Setup(sys.argv, partial(check, sources))
        atheris.Fuzz()
