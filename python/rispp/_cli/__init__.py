"""The command line. Results go to stdout, and progress and errors to stderr."""

from typing import Annotated

import typer

from rispp._base.version import __version__
from rispp._cli.demo import demo
from rispp._cli.flags import grouped
from rispp._cli.include import include
from rispp._cli.inspect import inspect
from rispp._cli.matlab import matlab
from rispp._cli.optimize import optimize
from rispp._cli.reproduce import reproduce
from rispp._cli.sweep import sweep
from rispp._cli.testbed import estimate, patterns

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (demo, include, inspect):
    app.command()(grouped(command))
for with_help in (optimize, patterns, estimate, matlab, sweep, reproduce):
    app.command(no_args_is_help=True)(grouped(with_help))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"rispp {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Design the precoder, the combiner and the RIS phases of a MIMO link."""


def main() -> None:
    app(prog_name="rispp")
