"""Any text is each kind of table, or a `FileError` in plain words.

Run with ``python tests/fuzz/fuzz_table.py CORPUS -max_total_time=600``, where the folder CORPUS
holds some small tables with headings.
"""

import sys
import warnings
from pathlib import Path

import atheris

sys.path.append(str(Path(__file__).parents[1]))

with atheris.instrument_imports(include=["rispp._files"]):
    from tables import check

if __name__ == "__main__":
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
