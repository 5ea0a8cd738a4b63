"""Any text is a hop, states and losses, or a `FileError` in plain words.

Run with ``python tests/fuzz/fuzz_table.py CORPUS -max_total_time=600``, where the folder CORPUS
holds some small tables with headings.
"""

import sys
import warnings

import atheris

with atheris.instrument_imports(include=["rispp._files"]):
    from rispp._files.formats import foreign, rows, sheet, table, text
    from rispp._files.guards import FileError
    from rispp._files.hardware import losses, states

READERS = [
    table.as_matrix,
    lambda found: states._interpret(found, 4)[0],
    lambda found: losses._interpret(found, 4),
]


def check(data):
    content = text.decode(data)
    for reader in READERS:
        try:
            foreign.check_text(content, ".csv")
            array = reader(sheet.find_table(rows.split(content)))
        except FileError as error:
            if not str(error).isprintable():
                raise
        else:
            with warnings.catch_warnings(record=True, action="always") as doubts:
                assert array.read().shape == array.shape
            assert min(array.shape) > 0
            assert all(str(doubt.message).isprintable() for doubt in doubts)


if __name__ == "__main__":
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
