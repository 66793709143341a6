"""The types and functions that a kernel may use besides Python's own."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

INFINITY = math.inf


def ints(length: int) -> Ints:
    """Make an array of zeros. A kernel frees nothing until it ends, so make arrays outside its loops."""
    return np.zeros(length, np.int32)


def longs(length: int) -> Longs:
    """Make an array of 64-bit zeros."""
    return np.zeros(length, np.int64)


def floats(length: int) -> Floats:
    """Make an array of floating-point zeros."""
    return np.zeros(length, np.float64)


def tick(amount: int) -> None:
    """Add to the amount of work that is reported as done."""
