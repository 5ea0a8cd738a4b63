# The interface of the compiled core. Every instruction set's module has the same one.

from collections.abc import Callable
from enum import Enum
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from rispp._base.types import ComplexArray, RealArray, Shape

_Fields: TypeAlias = dict[str, Any]
#: By the names of detail/methods/parameters.hpp.
_Parameters: TypeAlias = dict[str, Any]
_Climbed: TypeAlias = tuple[ComplexArray, float, int, int, ComplexArray | None]

COMPILER: str
EIGEN: str
LANES: int
DEFAULT_TOLERANCE: float
DEFAULT_MAX_ITERATIONS: int
SCF_MAX_ORDER: int

class Sharing(Enum):
    NONE = ...
    CELL = ...
    ENSEMBLE = ...
    CELL_ENSEMBLE = ...

class Start(Enum):
    ALIGNED = ...
    RANDOM = ...

class Damping(Enum):
    ADAPTIVE = ...
    PAPER = ...
    FIXED = ...

class Batch:
    def __init__(
        self,
        shape: Shape,
        sharing: Sharing,
        matrix_axes: Shape,
        num_rx: int,
        num_tx: int,
        num_elements: int,
        tx_to_ris: ComplexArray,
        ris_to_rx: ComplexArray,
        direct: ComplexArray,
        power: ArrayLike,
        noise: ArrayLike | None,
        user_noise: RealArray | None,
        weights: RealArray | None,
        seed: ArrayLike,
        threads: int,
        progress: Callable[[int], None] | None,
    ) -> None: ...

class Solver:
    def __init__(self, like: Batch, parameters: _Parameters) -> None: ...
    def solve(
        self,
        tx_to_ris: ComplexArray,
        ris_to_rx: ComplexArray,
        direct: ComplexArray,
        levels: tuple[RealArray | None, ...],  # power, noise, user_noise and weights
        initial: ComplexArray | None,
        precoder: ComplexArray | None,
        blank: _Fields,
        /,
    ) -> _Fields: ...

class Run:
    @property
    def power(self) -> float: ...
    @property
    def noise(self) -> float: ...
    @property
    def seed(self) -> int: ...
    def hops(self) -> tuple[ComplexArray, ComplexArray, ComplexArray]: ...
    def value(self, theta: ComplexArray) -> float: ...
    def slopes(self) -> RealArray: ...
    def stationarity(self, theta: ComplexArray) -> float: ...
    def best_precoder(self, theta: ComplexArray) -> ComplexArray: ...
    def in_user_units(self, value: float) -> float: ...
    def record(self, figure: float) -> None: ...
    def poll(self) -> None: ...

class PhaseProblem:
    def __init__(
        self,
        tx_to_ris: ComplexArray,
        ris_to_rx: ComplexArray,
        direct: ComplexArray,
        precoder: ComplexArray,
        combiner: ComplexArray,
        weight: ComplexArray,
    ) -> None: ...
    @property
    def num_elements(self) -> int: ...
    def matrix(self) -> ComplexArray: ...
    def target(self) -> ComplexArray: ...
    def gram(self) -> ComplexArray: ...
    def correlation(self) -> ComplexArray: ...
    def mean_curvature(self) -> float: ...
    def residual(self, theta: ComplexArray) -> float: ...

def solve(
    batch: Batch,
    parameters: _Parameters,
    initial: ComplexArray | None = None,
    precoder: ComplexArray | None = None,
    climb: Callable[[Run, ComplexArray], _Climbed] | None = None,
    start: Start = ...,
) -> _Fields: ...
def evaluate(
    batch: Batch, parameters: _Parameters, theta: ComplexArray, precoder: ComplexArray | None
) -> _Fields: ...
def check_cell_size(num_users: int, num_streams: int, is_active: bool) -> None: ...
def amplitudes_at(parameters: _Parameters, phasors: ComplexArray) -> RealArray: ...
def rate_ceilings(
    batch: Batch,
    *,
    num_streams: int,
    theta: ComplexArray,
    rate: ArrayLike,
    effort: tuple[int, int] | None,
) -> RealArray: ...
def saleh_valenzuela(
    uniform: RealArray,
    hops: list[ComplexArray],
    sizes: tuple[int, int, int, int],
    num_clusters: int,
    num_paths: int,
    spread: float,
) -> None: ...
def rician(
    uniform: RealArray,
    hops: list[ComplexArray],
    sizes: tuple[int, int, int, int],
    scattered: list[float],
) -> None: ...
def receive(
    effective: ComplexArray, precoder: ComplexArray, noise: float
) -> tuple[ComplexArray, float, float]: ...
def mse_weight(effective: ComplexArray, precoder: ComplexArray, noise: float) -> ComplexArray: ...
def wmmse_precoder(
    effective: ComplexArray, combiner: ComplexArray, weight: ComplexArray, power: float
) -> ComplexArray: ...
def water_fill(gains: RealArray, *, budget: float, noise: float, mse: bool) -> RealArray: ...
def scf(
    problem: PhaseProblem,
    theta: ComplexArray,
    *,
    damping: Damping,
    fixed_damping: float = 1.0,
    tolerance: float,
    max_iterations: int,
    run: Run | None,
) -> ComplexArray: ...
def solve_factored(
    cost: ComplexArray,
    theta: ComplexArray,
    *,
    rank: int,
    tolerance: float,
    max_iterations: int,
    run: Run | None,
) -> ComplexArray: ...
def randomize(
    cost: ComplexArray,
    factor: ComplexArray,
    theta: ComplexArray,
    *,
    num_draws: int,
    seed: int,
    run: Run | None,
) -> ComplexArray: ...
