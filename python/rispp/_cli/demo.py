"""`rispp demo`: every method on one generated link."""

import time
import warnings

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.table import Column, Table

from rispp._base.version import __version__
from rispp._generate.fading import saleh_valenzuela
from rispp._methods import METHODS, methods_for
from rispp._model.channel import Channel
from rispp._model.design import ConvergenceWarning, Design
from rispp._model.features import Feature
from rispp._native import build_info
from rispp._solve.bound import describe_bound, rate_bound
from rispp._solve.optimize import optimize

#: The paper's loops crawl, so they get the 100 iterations that the paper says are enough.
_PAPER_ITERATIONS = 100


def demo() -> None:
    """Run every method on a generated link, and print its rate, NMSE and time."""
    channel = saleh_valenzuela(num_rx=4, num_tx=4, num_elements=32, seed=0)
    console = Console(highlight=False, markup=False)
    console.print(
        f"rispp {__version__} ({build_info()['simd']}): "
        "a 4x4 Saleh-Valenzuela link, 32 elements, SNR 0 dB"
    )
    figures = [Column(name, justify="right") for name in ("bit/s/Hz", "NMSE", "time (ms)")]
    table = Table("method", *figures, "status", box=SIMPLE_HEAD)
    runs = {method: _timed(channel, method) for method in methods_for(Feature.LINK)}
    for method, (design, seconds) in sorted(runs.items(), key=lambda run: run[1][0].rate):
        table.add_row(
            f"{method} (default)" if method == "lbfgs" else method,
            f"{design.rate:.2f}",
            f"{design.nmse:.4f}",
            f"{1e3 * seconds:.2f}",
            f"{design._describe_status(False)} ({design.iterations})" if design.iterations else "",
        )
    console.print(table)
    bound = rate_bound(channel, power=1.0, noise=1.0)
    console.print(f"The default reaches {describe_bound(runs['lbfgs'][0].rate, bound)}.")


def _timed(channel: Channel, method: str) -> tuple[Design, float]:
    limit = _PAPER_ITERATIONS if method.endswith(("-paper", "-plain")) else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The table shows the status.
        first = None if METHODS[method].why_no_start else 1
        optimize(channel, power=1.0, noise=1.0, method=method, max_iterations=first)  # Imports.
        start = time.perf_counter()
        design = optimize(channel, power=1.0, noise=1.0, method=method, max_iterations=limit)
    return design, time.perf_counter() - start
