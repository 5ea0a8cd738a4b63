"""The paper's Algorithm 1: the phases by semidefinite relaxation."""

from rispp._methods.acceleration import accelerate
from rispp._methods.alternation import Link, PhaseStep, alternate, solve_each
from rispp._methods.base import Method, element_limit
from rispp._native import core
from rispp._relaxation import MAX_ELEMENTS, Relaxation, Sdr
from rispp._types import ComplexArray


def method(settings: Sdr) -> Method:
    def make_step(link: Link) -> PhaseStep:
        relaxation = Relaxation(settings, link.task.channel.num_elements, link.run.seed, link.run)

        def step(problem: core.PhaseProblem, theta: ComplexArray) -> ComplexArray | None:
            # A proximal weight of tr(Q) / N plays the part of SCF's damping.
            result = relaxation.solve(problem, theta, proximal=1 if settings.accelerated else 0)
            if result.status != "solved":
                link.task.notes.add(f"got the status {result.status!r} from SCS")
            return None if result.failed else result.theta

        return step

    loop = accelerate if settings.accelerated else alternate
    return Method(
        solve=lambda task: solve_each(task, loop, make_step),
        tolerance=1e-6 if settings.accelerated else 1e-4,
        max_iterations=1000,
        mse=True,
        refines=settings.accelerated,
        limit=element_limit(MAX_ELEMENTS, instead="lbfgs"),
    )
