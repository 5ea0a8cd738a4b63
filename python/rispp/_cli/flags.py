"""The flags that commands share: where a file's hops are, and what the surface is.

A group of flags is a dataclass. A field that is named as an argument of the library reaches it.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from inspect import Signature, signature
from typing import Annotated, Any

import typer

_HOPS, SURFACE = "Hops", "Surface"
Text = str | None
_AXES = "The axes in order: draw, user, subcarrier, rx, tx, element, part; or sionna."


def flag(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True)
class HopFlags:
    tx_to_ris: Annotated[Text, flag(_HOPS, "SEL", "The N x Nt hop.")] = None
    ris_to_rx: Annotated[Text, flag(_HOPS, "SEL", "The Nr x N hop.")] = None
    direct: Annotated[Text, flag(_HOPS, "SEL", "The Nr x Nt hop, or none.")] = None
    cascaded: Annotated[
        Text, flag(_HOPS, "SEL", "The product of the two hops for each element, in their place.")
    ] = None
    axes: Annotated[Text, flag(_HOPS, "NAMES", _AXES)] = None
    batch_axis: Annotated[Text, flag(_HOPS, "first|last", "Where the draws are.")] = None
    wideband: Annotated[
        bool | None, flag(_HOPS, None, "One setting for all subcarriers.", "--wideband")
    ] = None
    users: Annotated[
        Text, flag(_HOPS, "rows|first|last", "Where the users are: rows, or that batch axis.")
    ] = None
    ensemble: Annotated[
        bool | None,
        flag(
            _HOPS, None, "One setting for all links or cells on the last batch axis.", "--ensemble"
        ),
    ] = None


@dataclass(frozen=True)
class SurfaceFlags:
    bits: Annotated[int | None, flag(SURFACE, "B", "2^B evenly spaced phases.")] = None
    states: Annotated[Text, flag(SURFACE, "SEL", "Measured states: K, or N x K.")] = None
    loss: Annotated[Text, flag(SURFACE, "DB", "Of each element, such as 1.5dB.")] = None
    amplitude: Annotated[
        Text, flag(SURFACE, "X|SEL", "The loss as a factor, or one for each element.")
    ] = None
    practical: Annotated[
        Text, flag(SURFACE, "MIN[,STEEP,OFFSET]", "A loss by phase, such as 0.2,1.6,1.35.")
    ] = None
    shape: Annotated[Text, flag(SURFACE, "RxC", "Rows and columns, such as 16x16.")] = None
    order: Annotated[
        Text, flag(SURFACE, "C|F", "Elements run row by row (C), or as in MATLAB (F).")
    ] = None
    groups: Annotated[Text, flag(SURFACE, "rows|columns", "One control for each.")] = None


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """For Typer: the command with the fields of its dataclass arguments in their place."""
    groups: dict[str, Any] = {}
    flags = []
    for name, own in signature(command).parameters.items():
        if is_dataclass(own.annotation):
            groups[name] = own.annotation
        parts = signature(groups[name]).parameters.values() if name in groups else [own]
        flags += [part.replace(kind=part.KEYWORD_ONLY) for part in parts]

    @wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    vars(run)["__signature__"] = Signature(flags)
    return run
