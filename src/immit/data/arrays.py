"""Names for the array types that formulas take and give, and room for many of them."""

from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The element type stays open: NumPy's own annotations take float × complex array for a real array.
Real: TypeAlias = NDArray[Any]
Complex: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]


# The largest array that is worth keeping room for, in bytes. glibc honours up to 32 MB.
_ROOM = 2**24


@cache
def keep_room_for_arrays() -> None:
    """Call it before work that makes and drops arrays of some 100 kB, thousands of times.

    glibc hands each such array back to the system, and the page faults of the next one take longer than its
    arithmetic. It stops doing so for sizes up to that of the largest block that has been freed (see mallopt(3), on the
    dynamic mmap threshold). This block is never touched, so it costs nothing.
    """
    np.empty(_ROOM, np.uint8)
