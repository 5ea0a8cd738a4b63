"""`rispp matlab`: the package for MATLAB and Octave, with the sources that it compiles."""

import shutil
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from rispp._base.text import plain
from rispp._cli.messages import reported
from rispp._files.read import as_path
from rispp._native.include import get_include, get_matlab_sources

_COMPILED = "rispp_core.mex*"


def matlab(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write +rispp.")],
) -> None:
    """Write the package for MATLAB and Octave. rispp.build() then compiles it there."""
    with reported(context):
        target = (folder := as_path(folder)) / "+rispp"
        if target.exists() and not (target / "cpp" / "mex" / "gateway.cpp").is_file():
            raise ValueError(f"{plain(target)} exists, and rispp matlab did not write it")
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".rispp-", dir=folder) as scratch:
            _assemble(fresh := Path(scratch) / "+rispp")
            _put_in_place(fresh, target)
        quoted = plain(folder.resolve()).replace("'", "''")
        print(f"wrote {plain(target)}. In MATLAB or Octave, run:")
        print(f"  addpath('{quoted}'); rispp.build()")


def _assemble(package: Path) -> None:
    sources, cpp = Path(get_matlab_sources()), package / "cpp"
    shutil.copytree(
        sources / "matlab" / "+rispp", package, ignore=shutil.ignore_patterns(_COMPILED)
    )
    shutil.copytree(sources / "cpp" / "mex", cpp / "mex")
    shutil.copytree(get_include(), cpp / "include")
    (cpp / "bindings").mkdir()
    shutil.copy(sources / "cpp" / "bindings" / "runner.hpp", cpp / "bindings")


def _put_in_place(fresh: Path, target: Path) -> None:
    """An earlier package loses its compiled function, and keeps any files of the user's own."""
    if not target.exists():
        fresh.rename(target)
        return
    for stale in (target / "+internal").glob(_COMPILED):
        stale.unlink()
    shutil.copytree(fresh, target, dirs_exist_ok=True)
