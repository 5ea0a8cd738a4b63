"""Any text is a matrix or a `FileError` in plain words.

Run with ``python tests/fuzz/fuzz_table.py -max_total_time=600``.
"""

import sys

import atheris

with atheris.instrument_imports(include=["rispp._files"]):
    from rispp._files.formats import table, text
    from rispp._files.guards import FileError


def check(data):
    try:
        array = table.read(text.decode(data))
    except FileError as error:
        if not str(error).isprintable():
            raise
    else:
        assert array.read().shape == array.shape
        assert min(array.shape) > 0


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
