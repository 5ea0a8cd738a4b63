"""What marks a file as rispp's own, and its format version.

A later release may add fields, which this one ignores. The version rises only when a reader that
ignores what it does not know would get a wrong answer.
"""

from rispp._base.text import plain
from rispp._base.version import __version__
from rispp._files.saved import record
from rispp._files.saved.record import Entry
from rispp._files.tree import Source, Text

FORMAT_VERSION = 1
CHANNEL, WIDEBAND_CHANNEL, DESIGN = "channel", "wideband channel", "design"


def header(kind: str) -> dict[str, Entry]:
    return {
        "format_version": Entry(FORMAT_VERSION),
        "rispp_version": Entry(__version__),
        "rispp_kind": Entry(kind),
    }


def kind_of(source: Source) -> str | None:
    """What rispp saved in this file, or None if it is not one of rispp's."""
    kind = source.root.fields.get("rispp_kind")
    if not isinstance(kind, Text):
        return None
    version = record.read_number(source, "format_version")
    if version != FORMAT_VERSION:
        raise ValueError(
            f"{plain(source.path)} has format version {version:g}, and rispp {__version__} reads "
            f"version {FORMAT_VERSION}; upgrade rispp"
        )
    return kind.value
