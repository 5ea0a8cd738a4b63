"""Any text is variables of the shapes that they declare, or a `FileError`.

Run with ``python tests/fuzz/fuzz_octave.py CORPUS -max_total_time=600``, where the folder CORPUS
holds some small files that Octave saved.
"""

import math
import sys
import warnings
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["rispp._files"]):
    from rispp._files.formats import octave, text
    from rispp._files.guards import FileError
    from rispp._files.tree import Array, Cell, describe, walk


def check(data):
    with suppress(FileError):
        for _, node in walk(octave.read(text.decode(data))):
            assert describe(node)
            if isinstance(node, Cell):
                assert len(node.items) == math.prod(node.shape)
            if isinstance(node, Array) and 0 < math.prod(node.shape) < 10**6:
                assert node.read().shape == node.shape


if __name__ == "__main__":
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
