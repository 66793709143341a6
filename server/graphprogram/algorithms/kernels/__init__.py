"""Kernels: the inner loops of the algorithms, written in plain Python and run as machine code.

A kernel is an annotated function over integers, floats and flat arrays. `compiler` translates it to
WebAssembly, and `Job` runs that in Wasmtime, where it holds no interpreter lock, has a memory cap, and stops
at its deadline. The same function also runs as ordinary Python, which is how to debug one.
"""

from graphprogram.algorithms.kernels.builtins import INFINITY, Floats, Ints, Longs, floats, ints, longs, tick
from graphprogram.algorithms.kernels.job import Job

__all__ = ["INFINITY", "Floats", "Ints", "Job", "Longs", "floats", "ints", "longs", "tick"]
