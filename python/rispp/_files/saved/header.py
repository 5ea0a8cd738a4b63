"""What marks a file as rispp's own, and its format version.

A later release may add fields, which this one ignores. The version rises only when a reader that
ignores what it does not know would get a wrong answer.
"""

from rispp._base.text import plain
from rispp._base.version import __version__
from rispp._files.saved import record
from rispp._files.saved.record import Entry
from rispp._files.tree import Source, Text
from rispp._model import kinds

#: Version 2 is for several receivers, measured groups and active surfaces, which 1 would misread.
#: Version 3 is for an estimate that holds only for two states, and for an ensemble of cells.
FORMAT_VERSION = 3
#: The least version for each kind of channel, and for its design.
VERSIONS = {kinds.LINK: 1, kinds.CELL: 2, kinds.ENSEMBLE: 2, kinds.CELL_ENSEMBLE: 3}
CHANNEL, WIDEBAND_CHANNEL, DESIGN = "channel", "wideband channel", "design"
CELL, WIDEBAND_CELL = "cell", "wideband cell"


def header(kind: str, version: int) -> dict[str, Entry]:
    return {
        "format_version": Entry(version),
        "rispp_version": Entry(__version__),
        "rispp_kind": Entry(kind),
    }


def kind_of(source: Source) -> str | None:
    """What rispp saved in this file, or None if it is not one of rispp's."""
    kind = source.root.fields.get("rispp_kind")
    if not isinstance(kind, Text):
        return None
    version = record.read_number(source, "format_version")
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"{plain(source.path)} has format version {version:g}, and rispp {__version__} reads "
            f"up to version {FORMAT_VERSION}; upgrade rispp"
        )
    return kind.value
