"""General-purpose optimisers on the same problem, with their default tolerances."""

import numpy as np
from scipy.optimize import minimize

from rivals.link import Array, Link, RateGradient
from rivals.paper import Factors, randomize, relaxation_cost


def scipy_lbfgs(link: Link, power: float, theta: Array, max_iterations: int = 15_000) -> Array:
    """SciPy's L-BFGS-B on the phases, with the analytic gradient."""
    rate_gradient = RateGradient(link, power)

    def loss(phases: Array) -> tuple[float, Array]:
        theta = np.exp(1j * phases)
        rate, c = rate_gradient(theta)
        return -rate, -2 * (c * theta.conj()).imag

    options = {"maxiter": max_iterations}
    return np.exp(
        1j * minimize(loss, np.angle(theta), jac=True, method="L-BFGS-B", options=options).x
    )


def pymanopt_cg(link: Link, power: float, theta: Array, max_iterations: int = 1000) -> Array:
    """Pymanopt's conjugate gradients on the complex circles, with the analytic gradient."""
    import pymanopt

    manifold = pymanopt.manifolds.ComplexCircle(len(theta))
    rate_gradient = RateGradient(link, power)
    last: dict[bytes, tuple[float, Array]] = {}

    def cached(theta: Array) -> tuple[float, Array]:
        """Pymanopt asks for the cost and the gradient at a point separately."""
        key = theta.tobytes()
        if key not in last:
            last.clear()
            last[key] = rate_gradient(theta)
        return last[key]

    wrap = pymanopt.function.numpy(manifold)
    problem = pymanopt.Problem(
        manifold,
        wrap(lambda theta: -cached(theta)[0]),
        euclidean_gradient=wrap(lambda theta: -2 * cached(theta)[1]),
    )
    optimizer = pymanopt.optimizers.ConjugateGradient(verbosity=0, max_iterations=max_iterations)
    return optimizer.run(problem, initial_point=theta).point


def cvxpy_relaxation(R: Array, **settings: float) -> tuple[float, Array]:
    """The value and X of the semidefinite relaxation, by CVXPY with SCS."""
    import cvxpy

    scale = np.linalg.norm(R) / len(R)
    X = cvxpy.Variable(R.shape, hermitian=True)
    cost = cvxpy.real(cvxpy.sum(cvxpy.multiply(R.T / scale, X)))
    problem = cvxpy.Problem(cvxpy.Minimize(cost), [X >> 0, cvxpy.real(cvxpy.diag(X)) == 1])
    return scale * problem.solve(solver="SCS", **settings), X.value


def cvxpy_sdr(problem: Factors, theta: Array, accuracy: float = 1e-4, draws: int = 100) -> Array:
    """One SDR phase step, as it is usually written."""
    R = relaxation_cost(problem)
    X = cvxpy_relaxation(R, eps_abs=accuracy, eps_rel=accuracy)[1]
    return randomize(R, X, theta, np.random.default_rng(0), draws)
