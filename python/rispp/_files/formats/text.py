"""From the bytes of a text file, as any system or spreadsheet writes it, to its text."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """Text with Unix line ends. Numbers are ASCII in any code page, so other bytes may stay."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 8:  # UTF-16 without a mark has a zero in each pair.
        for name, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            if not any(data[zeros:8:2]) and all(data[others:8:2]):
                encoding = name
    text = data.decode(encoding or "utf-8-sig", "replace" if encoding else "surrogateescape")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
