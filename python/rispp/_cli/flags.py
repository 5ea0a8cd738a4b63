"""What the commands that read a channel file share: the flags that say where its hops are."""

from typing import Annotated, Any

import typer

_HOPS = "Hops"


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


def typed(context: typer.Context) -> dict[str, str]:
    """The flags that differ from their defaults. One that takes no value has an empty one."""
    values = ((option, context.params[str(option.name)]) for option in context.command.params)
    return {
        option.opts[0]: "" if value is True else str(value)
        for option, value in values
        if option.name != "file" and value is not None and value != option.default
    }
