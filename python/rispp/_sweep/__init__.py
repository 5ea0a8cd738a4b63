"""Monte Carlo sweeps. Everything but the two public names loads on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rispp._sweep.result import SweepResult

__all__ = ["SweepResult", "sweep"]

if TYPE_CHECKING:
    from collections.abc import Mapping
    from concurrent.futures import Executor
    from os import PathLike


def sweep(
    spec: str | PathLike[str] | Mapping[str, Any],
    *,
    output: str | PathLike[str],
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> SweepResult:
    """Run methods on the same channel draws over a grid of settings, and write tables and plots.

    The same call resumes a sweep that was cut short. With more draws, methods or values, it solves
    only what is new. No rate depends on who computed it::

        spec = {
            "channel": {"model": "rayleigh", "num_rx": 4, "num_tx": 4, "num_elements": [16, 64]},
            "snr_db": [-10, 0, 10],
            "methods": ["lbfgs", "random"],
            "draws": 100,
        }
        result = rispp.sweep(spec, output="results")
        result.summary["rate"]  # (12,), in bit/s/Hz

    Parameters
    ----------
    spec
        A TOML file, or a mapping with the same keys, which ``docs/sweeps.md`` lists. A setting
        that is a list is an axis of the grid. A method, the channel's model and a metric may be
        your own functions.
    output
        The folder to write. One that holds a different sweep, or a running one, is refused.
    workers
        Local processes, of one thread each. None is every CPU that this process may use.
    executor
        Runs the work in place of local processes, such as ``client.get_executor()`` of Dask.
        It is left running.
    progress
        Whether to show the progress and the time left on stderr.

    Returns
    -------
    SweepResult
        One warning reports the draws that failed, and one `ConvergenceWarning` those that did
        not converge.
    """
    from rispp._files.read import as_path
    from rispp._sweep.driver import run_sweep
    from rispp._sweep.run.folder import Folder
    from rispp._sweep.spec.read import read_spec

    folder = Folder(as_path(output), read_spec(spec))
    return run_sweep(folder, workers, executor, "sweep" if progress else None, keep_draws=True)
