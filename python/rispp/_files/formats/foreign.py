"""Files that rispp does not read, and what to do about each."""

import re

from rispp._files.guards import FileError

_BINARY = {
    b"Octave-1-": "this is Octave's binary format; save it with -v7 instead",
    b"\x1f\x8b": "this is a gzip archive; unpack it first",
    b"\xd0\xcf\x11\xe0": "this is an old or encrypted Office file; save it as plain .xlsx or CSV",
    **{
        b"\x80" + bytes([protocol]): "this is a pickle, which rispp never loads; use numpy.savez"
        for protocol in range(2, 6)
    },
}
MARKS = tuple(_BINARY)

_POINTERS = {
    r"version https?://(?:git-lfs|hawser)\.": "Git LFS pointer; fetch the file with 'git lfs pull'",
    r"(?:\S*\.git)?/annex/objects/": "git-annex pointer; fetch the file with 'git annex get'",
}
#: Touchstone's line of options has these fields in any order, and may leave some out.
_OPTIONS = re.compile(
    r"^[ \t]*#(?:[ \t]*\b(?:(?P<unit>[kmg]?hz)|(?P<kind>[syzgh])|(?P<form>ma|db|ri)"
    r"|(?P<ohms>r[ \t]+[\d.e+]+))\b){2,4}[ \t]*(?:!.*)?$",
    re.IGNORECASE | re.MULTILINE,
)


def why_not_binary(head: bytes) -> str:
    if not head:
        return "the file is empty"
    return next(
        (why for start, why in _BINARY.items() if head.startswith(start)),
        "the format is unknown, expected MAT v5 to v7.3, HDF5, Octave text, .npz, .npy, .xlsx "
        "or CSV",
    )


def check_text(text: str, suffix: str) -> None:
    """Refuse text that has numbers in it and yet is no table."""
    for start, what in _POINTERS.items():
        if re.match(start, text):
            raise FileError(f"this is not the data but a {what}")
    if _is_touchstone(text, suffix) or text.startswith("CITIFILE"):
        raise FileError(
            "this is a network analyser's Touchstone or CITI file, whose rows are frequencies; "
            "copy the values at your frequency into a table, with each one written as 0.6+0.7i"
        )


def _is_touchstone(text: str, suffix: str) -> bool:
    if re.fullmatch(r"\.s\d+p", suffix, re.IGNORECASE):  # Its line of options may be empty.
        return True
    # "# GHz dB" is more likely the headings of two columns.
    return any(
        line["kind"] or line["ohms"] or (line["form"] or "db").lower() != "db"
        for line in _OPTIONS.finditer(text)
    )
