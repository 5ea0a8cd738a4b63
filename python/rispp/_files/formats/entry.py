"""One number in a text matrix, as MATLAB, NumPy, a spreadsheet or a person writes it."""

import re

#: What a spreadsheet shows in place of a number, such as ``#N/A`` or ``#DIV/0!``.
SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z][A-Z/0]*[!?]|N/?[AV]\b)")

_LIKE_A_NUMBER = re.compile(r"[-+(.]*\d|[-+]?(?:nan|inf|[ij]|n/?a|null|none)$", re.IGNORECASE)
_SIGN = re.compile(r" ?([+-]) ?")
_UNIT_LAST = re.compile(r" ?\*? ?[ij]$")
_UNIT_FIRST = re.compile(r"(?:(?<=[+-])|^(?=.*\.))[ij] ?\*? ?([\d.][^ij]*)$")


def parse(cell: str) -> complex | None:
    """The value of ``0.5``, ``1+2i``, ``(1 - 2j)``, ``1+j2`` or ``i``; otherwise None."""
    text = _SIGN.sub(r"\1", " ".join(cell.lower().split())).replace("+-", "-")
    bracketed = text[:1] + text[-1:] == "()"
    text = text[1:-1].strip() if bracketed else text
    text = _UNIT_LAST.sub("j", _UNIT_FIRST.sub(r"\1j", text))
    # Python would take 1_000, and (0.5), which to a spreadsheet is negative.
    if "_" in text or "(" in text or (bracketed and not text.endswith("j")):
        return None
    try:
        return complex(text)
    except ValueError:
        return None


def looks_like_one(cell: str) -> bool:
    """Whether a cell is data, be it mistyped or missing, and not a word of a heading."""
    return bool(_LIKE_A_NUMBER.match(cell) or SPREADSHEET_ERROR.match(cell))
