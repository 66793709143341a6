"""Vectors as search keeps them: float32 and of length one, so that a product is a cosine."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphprogram.core.errors import InputError

Vectors: TypeAlias = NDArray[np.float32]
"""One vector, or a matrix with one in each row."""


def unit(values: ArrayLike) -> Vectors:
    """Scale to length one. Raises ValueError for what is not numbers, or has no direction."""
    vectors = np.asarray(values, dtype=np.float32)
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    if not (np.isfinite(lengths).all() and lengths.all()):
        raise ValueError("a vector is all zeros or not finite")
    scaled: Vectors = vectors / lengths
    return scaled


def check_same_model(dimensions: int, other: int) -> None:
    if dimensions != other:
        raise InputError(
            f"Vectors of {dimensions} and of {other} dimensions met, and two models cannot be mixed.",
            "The graph's `embedding_model` and GRAPHPROGRAM_EMBEDDING_MODEL must name the model that made "
            "the vectors. If a service now has another model under the same name, delete the graph's "
            "folder in `indexes` in the home folder.",
        )
