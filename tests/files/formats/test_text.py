"""Text matrices and Octave's text, as programs, spreadsheets and people write them."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import rispp
from files.support import assert_hops, hops, named
from rispp._files.formats import octave, table
from rispp._files.formats.rows import split
from rispp._files.formats.sheet import find_table
from rispp._files.guards import FileError

MATRIX = [[0.5 + 2j, -3], [1e-3j, 4 - 0.25j]]


def read_matrix(text):
    return table.as_matrix(find_table(split(text)))


@pytest.mark.parametrize(
    "text",
    [
        "0.5+2i,-3\n1e-3i,4-0.25i\n",
        "0.5+2j,-3+0j\n0+1E-03j,4-.25J",
        " (5e-1+2j)  (-3+0j)\n (1e-3j)  (4+-0.25j)\n",
        "   0.5000 + 2.0000i  -3.0000 + 0.0000i\n   0.0000 + 0.0010i   4.0000 - 0.2500i\n",
        "0.5 + 2i, -3\n0.001i, 4 - 0.25 * i\n",
        "0.5+j2\t\N{MINUS SIGN}3\nj0.001\t4 - j*0.25\n",
        "0,5+2i;-3\n0,001i;4-0,25i\n",
        '"0,5+2i","-3"\n"0,001i","4-0,25i"\n',
        "sep=;\n0.5+2i;-3;\n;;\n0.001i;4-0.25i;\n",
        "0.5+2i -3;\n0.001i 4-0.25i;\n",
        "(0.5,2) (-3,0)\n(0,0.001) (4,-0.25)\n",
        "Measured on Monday\n\ntx1,tx2\n% a comment\n0.5+2i,-3\n# another\n0.001i,4-0.25i\n\n",
        ",0,1\n0,(0.5+2j),(-3+0j)\n1,0.001j,(4-0.25j)\n",
        '"","V1","V2"\n"1",0.5+2i,-3+0i\n"2",0+0.001i,4-0.25i\n',
    ],
)
def test_spellings_of_one_matrix(text):
    assert read_matrix(text).read().tolist() == MATRIX


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("i\n-1\n-i\n1\n", [[1j], [-1], [-1j], [1]]),
        ("1, j, -1, -j", [[1, 1j, -1, -1j]]),
        ("1,0\n0,1\n", [[1, 0], [0, 1]]),
        ("1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("0, 25\n0, 5\n", [[0, 25], [0, 5]]),
        ("0.0,1\n0.5,0.25\n", [[0, 1], [0.5, 0.25]]),
        ("amplitude\n0\n1\n", [[0], [1]]),
        ('Lab\n""\namplitude\n-\n0.5\n', [[0.5]]),
    ],
)
def test_small_tables_that_resemble_labels(text, expected):
    assert read_matrix(text).read().tolist() == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.5,2\n#DIV/0!,3\n", "line 2, column 1 is '#DIV/0!'"),
        ("#N/A\n0.5\n", "line 1, column 1 is '#N/A'"),
        ("n/a\n0.5\n", "line 1, column 1 is 'n/a'"),
        ('0.25\n""\n0.5\n', "line 2, column 1 is empty"),
        ('state\n""\n0.5\n', "line 2, column 1 is empty"),
        ("0.5,,2\n", "line 1, column 2 is empty"),
        ("0.5,(0.75)\n", "column 2 is '(0.75)'"),
        ("0.5,1_0\n", "column 2 is '1_0'"),
        ("1.234,5;0,5\n", "column 1 is '1.234,5'"),
        ("0,25\n0,5\n", "may be one number or two; write '0.25' or '0, 25'"),
        ("0,9\n0,8\n", "may be one number or two"),
        ("0,1,2\n1j,2j,3j\n", "line 1 seems to number the columns"),
        ("0\n(1+1j)\n(2+1j)\n", "line 1 seems to number the columns"),
        ("1,0.5j\n2,0.25j\n3,1j\n", "the first column seems to number the rows"),
        ("state,value\n0,0.5j\n1,-0.5j\n", "the first column seems to number the rows"),
        ("magnitude,phase_deg\n0.9,10\n0.8,190\n", "heads columns with parts of numbers"),
        ("1i,2,3\n4,5\n", "line 2 has 2 entries and line 1 has 3"),
        ("1.0e-03 *\n0.5 0.25\n", "column 2 is '*'"),
        ("```\n0.5,2\n```\n", "line 3, column 1 is '```'"),
        ("Dear all,\nsee below\n", "text without a matrix of numbers"),
        ("% nothing\n\n", "empty"),
        pytest.param("0.5," + "1" * 200_000, "line 1 is not a row of numbers", id="long cell"),
    ],
)
def test_what_could_be_misread_is_refused(text, words):
    with pytest.raises(FileError, match=re.escape(words)):
        read_matrix(text)


@given(
    arrays(complex, (2, 3), elements=st.complex_numbers(allow_nan=False, allow_infinity=False)),
    st.sampled_from([",", ";", "\t", " ", ", "]),
    st.sampled_from("ij"),
)
def test_every_digit_is_kept(matrix, delimiter, unit):
    rows = [[f"{z.real:.17g}{z.imag:+.17g}{unit}" for z in row] for row in matrix]
    np.testing.assert_array_equal(read_matrix("\n".join(map(delimiter.join, rows))).read(), matrix)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_one_file_for_each_hop_in_any_encoding(encoding, newline):
    for name, hop in named(hops()).items():
        title = ["Canal mesuré"] * (name == "direct")
        lines = title + [";".join(map(str, row)) for row in hop]
        Path(f"{name}.csv").write_bytes(newline.join(lines).encode(encoding))
    assert_hops(rispp.load_channel(**{name: f"{name}.csv" for name in named("abc")}), *hops())


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("matrix\n# rows: 1\n 1\n", "x lacks a valid size"),
        ("matrix\n# rows: -1\n# columns: -1\n 1\n", "x lacks a valid size"),
        ("matrix\n# ndims: 3\n 1 1\n 1\n", "x lacks a valid size"),
        ("string\n# elements: 2\n# length: 1\na\n", "x lacks a valid size"),
        ("matrix\n# rows: 1\n# columns: 2\n 1\n", "does not have the 2 whole entries"),
        ("matrix\n# rows: 1\n# columns: 2\n 1 2.5", "does not have the 2 whole entries"),
        ("scalar\nabc\n", "an entry or a position that is not valid"),
        ("sparse matrix\n# nnz: 1\n# rows: 1\n# columns: 1\n2 NaN 5\n", "not valid"),
        ("cell\n# rows: 1\n# columns: 1\n", "lacks some of its values"),
        (
            "cell\n# rows: 1\n# columns: 2\n# name: <cell-element>\n# type: novel\n"
            "# name: inner\n# type: scalar\n1\n# name: <cell-element>\n# type: scalar\n2\n",
            "a value of an unknown type",
        ),
    ],
)
def test_damaged_octave_text_names_the_damage(body, words):
    with pytest.raises(FileError, match=words):
        octave.read("# name: x\n# type: " + body).fields["x"].read()
