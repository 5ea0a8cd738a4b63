"""The paper's Algorithm 2: the phases by a sequence of closed forms."""

from rispp._base.errors import Argument, Message
from rispp._methods.acceleration import ACCELERATED_LOOP
from rispp._methods.alternation import PAPER_LOOP, Link, PhaseStep, solve_each
from rispp._methods.base import Method
from rispp._model.links import Links
from rispp._native import core

_PAPER_TOLERANCE = 1e-4
_PAPER_MAX_STEPS = 1000


def _inner_loop(link: Link) -> PhaseStep:
    return lambda problem, theta: core.scf(
        problem,
        theta,
        damping=core.Damping.PAPER,
        tolerance=_PAPER_TOLERANCE,
        max_iterations=_PAPER_MAX_STEPS,
        run=link.run,
    )


def _one_step(link: Link) -> PhaseStep:
    """Damped by tr(Q) / N. Less damping, or more steps, give worse directions."""
    return lambda problem, theta: core.scf(
        problem, theta, damping=core.Damping.FIXED, tolerance=0, max_iterations=1, run=link.run
    )


def _limit(channel: Links, num_streams: int) -> str | None:
    order = min(channel.num_elements, 2 * num_streams**2)
    if order <= core.SCF_MAX_ORDER:
        return None
    problem = f"min(num_elements, 2 num_streams^2) is {order} and the limit is {core.SCF_MAX_ORDER}"
    return Message(problem, "; use ", Argument("method", "lbfgs"))


PAPER = Method(
    solve=lambda task: solve_each(task, PAPER_LOOP, _inner_loop),
    tolerance=_PAPER_TOLERANCE,
    max_iterations=_PAPER_MAX_STEPS,
    limit=_limit,
)
ACCELERATED = Method(
    solve=lambda task: solve_each(task, ACCELERATED_LOOP, _one_step),
    tolerance=1e-9,
    max_iterations=1000,
    refines=True,
    limit=_limit,
)
