"""One number in a text matrix, as MATLAB, NumPy, a spreadsheet or a person writes it."""

import re

#: What a spreadsheet shows in place of a number, such as ``#N/A`` or ``#DIV/0!``.
SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z][A-Z/0]*[!?]|N/?[AV]\b)")

_NUMBER_FIRST = re.compile(r"[^\w#]{0,3}\d")
_MISSING = re.compile(
    r"[-+]?(?:nan|inf|[ij]|n/?a|null|none)|tbd|missing|\?+|##+|=\w.*", re.IGNORECASE
)
_MISTYPED = re.compile(
    r"[\d.] ?[-+] ?(?:\w?[\d.]+\w?[ij]\b|[ij]\d*\.\d)"  # The end of a complex number.
    r"|^[-+]?(?:[lO]|[lO\d]*\.[lO\d]+[ij]?|[^\W\dvV]0?\.\d+[ij]?|[^\W\d]\d*\.\d+[ij])$"  # O.9, x0.9
    r"|^(?i:ca|approx|about|circa)\.? ?[-+]?[\d.]+[ij]?$"
)
#: What makes a title of text that starts with a digit: 3.5 GHz, 2-bit, 8x8, a date, or two words.
_TITLE = re.compile(r"Hz|\d[- ]?bit|\d ?[x×] ?\d+ \w|^\d{4}-\d\d-\d\d|[^\W\d]{3} [^\W\d]{3}")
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
    if _MISSING.fullmatch(cell) or SPREADSHEET_ERROR.match(cell) or _MISTYPED.search(cell):
        return True
    return bool(_NUMBER_FIRST.match(cell)) and not _TITLE.search(cell)
