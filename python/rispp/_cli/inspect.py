"""`rispp inspect`: what a file holds, and how `rispp optimize` would read it."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from rispp._base.text import plain
from rispp._cli import flags
from rispp._cli.messages import command_line, explain, reported
from rispp._cli.summary import aligned, channel_rows
from rispp._files.channel import read_channel
from rispp._files.hops.choices import ChoiceNeededError, NoHopsError
from rispp._files.read import Sources
from rispp._files.saved.design import read_design
from rispp._files.saved.header import DESIGN, kind_of
from rispp._files.tree import describe, walk


def inspect(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A channel or a saved design.")],
    hops: flags.HopFlags,
) -> None:
    """List the variables in a file, and show which would become which hop."""
    with reported(context), Sources(file) as sources:
        source = sources.open(file)
        rows = [("  " + plain(name), plain(describe(node))) for name, node in walk(source.root)]
        print(f"{plain(file)}: {source.format}\n{aligned(rows)}\n")
        if kind_of(source) == DESIGN:
            print(read_design(source))
            return
        try:
            print(aligned(channel_rows(read_channel(sources, **vars(hops)))))
        except ChoiceNeededError as error:
            command = partial(command_line, context, "optimize", power="30dBm", noise="-90dBm")
            print(error.explain(command))
            print("Put in your own power and noise.")
        except NoHopsError as error:
            print(explain(error, context))
