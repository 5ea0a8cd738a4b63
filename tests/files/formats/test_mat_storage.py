"""MATLAB stores each part of an array in the smallest type that holds it exactly."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

from rispp._files.read import Sources
from rispp._files.selector import select

TYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 9, "i8": 12}
CELL, STRUCT, DOUBLE, COMPLEX = 1, 2, 6, 0x800


def mat_file(real, imag, order, compress):
    """x = real + imag * i, and s.f = {x, x}."""

    def element(code, data):
        if 0 < len(data) <= 4:
            return struct.pack(order + "I", len(data) << 16 | code) + data.ljust(4, b"\0")
        return struct.pack(order + "II", code, len(data)) + data + bytes(-len(data) % 8)

    def numbers(values, dtype):
        return element(TYPES[dtype], np.asarray(values, order + dtype).tobytes())

    def matrix(name, flags, length, content):
        head = numbers([flags, 0], "u4") + numbers([1, length], "i4") + element(1, name)
        return element(14, head + content)

    parts = b"".join(numbers(part, part.dtype.str[1:]) for part in (real, imag))
    x, item = (matrix(name, DOUBLE | COMPLEX, len(real), parts) for name in (b"x", b""))
    fields = numbers([8], "i4") + element(1, b"f".ljust(8, b"\0"))
    variables = [matrix(b"s", STRUCT, 1, fields + matrix(b"", CELL, 2, 2 * item)), x]
    if compress:
        packed = map(zlib.compress, variables)
        variables = [struct.pack(order + "II", 15, len(data)) + data for data in packed]
    return b"MATLAB 5.0".ljust(124) + struct.pack(order + "HH", 256, 0x4D49) + b"".join(variables)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize(("order", "compress", "length"), [("<", True, 1), (">", False, 3)])
def test_no_digit_of_a_complex_number_is_lost(dtype, order, compress, length):
    stored = np.full(length, 100, dtype) if dtype[0] == "f" else np.full(length, 0, dtype)
    stored += 0 if dtype[0] == "f" else min(np.iinfo(dtype).max, 2**40 + 1)
    fine = np.full(length, 0.123456789012)
    for real, imag in [(stored, fine), (fine, stored), (stored, stored)]:
        Path("a.mat").write_bytes(mat_file(real, imag, order, compress))
        with Sources("a.mat") as sources:
            for name in ("x", "s.f{1}", "s.f{2}"):
                values = select(sources, name).read().ravel().tolist()
                assert values == [complex(a, b) for a, b in zip(real, imag, strict=True)]
