"""Names for the array types in signatures."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

ComplexArray: TypeAlias = NDArray[np.complex128]
RealArray: TypeAlias = NDArray[np.float64]
Shape: TypeAlias = tuple[int, ...]

#: A Python scalar for one link and an array for a batch.
PerLink: TypeAlias = Any
