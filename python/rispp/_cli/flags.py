"""The flags that commands share: where a file's hops are, and what the surface is."""

from typing import Annotated, Any

import typer

_HOPS, SURFACE = "Hops", "Surface"


def flag(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


TxToRis = Annotated[str | None, flag(_HOPS, "SEL", "The N x Nt hop.")]
RisToRx = Annotated[str | None, flag(_HOPS, "SEL", "The Nr x N hop.")]
Direct = Annotated[str | None, flag(_HOPS, "SEL", "The Nr x Nt hop, or none.")]
Cascaded = Annotated[
    str | None, flag(_HOPS, "SEL", "The product of the two hops for each element, in their place.")
]
Axes = Annotated[
    str | None,
    flag(
        _HOPS,
        "NAMES",
        "The axes in order: draw, user, subcarrier, rx, tx, element, part; or sionna.",
    ),
]
BatchAxis = Annotated[str | None, flag(_HOPS, "first|last", "Where the draws are.")]
Users = Annotated[
    str | None, flag(_HOPS, "rows|first|last", "Where the users are: rows, or that batch axis.")
]
Wideband = Annotated[bool, flag(_HOPS, None, "One setting for all subcarriers.", "--wideband")]
Ensemble = Annotated[
    bool, flag(_HOPS, None, "One setting for all links on the last batch axis.", "--ensemble")
]

SURFACE_NAMES = ("bits", "states", "loss", "amplitude", "practical", "shape", "order", "groups")
Bits = Annotated[int | None, flag(SURFACE, "B", "2^B evenly spaced phases.")]
States = Annotated[str | None, flag(SURFACE, "SEL", "Measured states: K, or N x K.")]
Loss = Annotated[str | None, flag(SURFACE, "DB", "Of each element, such as 1.5dB.")]
Amplitude = Annotated[
    str | None, flag(SURFACE, "X|SEL", "The loss as a factor, or one for each element.")
]
Practical = Annotated[
    str | None,
    flag(SURFACE, "MIN[,STEEP,OFFSET]", "A loss that depends on the phase, such as 0.2,1.6,1.35."),
]
Shape = Annotated[str | None, flag(SURFACE, "RxC", "Rows and columns, such as 16x16.")]
Order = Annotated[
    str | None, flag(SURFACE, "C|F", "Elements run row by row (C), or as in MATLAB (F).")
]
Groups = Annotated[str | None, flag(SURFACE, "rows|columns", "One control for each.")]
