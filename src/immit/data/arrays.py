"""Names for the array types that formulas take and give."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The element type stays open: NumPy's own annotations take float × complex array for a real array.
Real: TypeAlias = NDArray[Any]
Complex: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
