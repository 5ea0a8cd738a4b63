"""`rispp include`: where a C++ build finds this installation."""

from typing import Annotated

import typer

from rispp._native.include import get_cmake_dir, get_include


def include(
    cmake: Annotated[
        bool, typer.Option("--cmake", help="Print the value for CMake's rispp_DIR instead.")
    ] = False,
) -> None:
    """Print the folder of the C++ headers."""
    try:
        print(get_cmake_dir() if cmake else get_include())
    except FileNotFoundError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(1) from None
