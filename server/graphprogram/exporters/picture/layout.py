"""The layout: linked nodes near each other and no two captions overlapping, the same every time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

CHARACTER_WIDTH, BOX_HEIGHT = 7.0, 44.0
_MARGIN = 16.0
_ROUNDS = 200
_AIR = 3.2
"""The picture's area, in units of the area that its nodes and captions need."""
_ASPECT = 1.5
_SPRING = 0.2
"""Weak, so that a link has room for its type."""
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)

_Points = NDArray[np.float64]


def box_width(caption: str) -> float:
    """Estimate a caption's width. Characters beyond the alphabetic scripts are about twice as wide."""
    return sum(2 if ord(character) > 0x2E7F else 1 for character in caption) * CHARACTER_WIDTH + _MARGIN


def layout(captions: Sequence[str], pairs: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Place the nodes. Earlier ones are moved less."""
    if not captions:
        return []
    widths = np.array([box_width(caption) for caption in captions])
    points = _relaxed(len(captions), pairs)
    side = np.sqrt(np.maximum(widths, 90).sum() * BOX_HEIGHT * _AIR)
    points = (points - points.mean(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)
    points *= side * np.array([_ASPECT**0.5, _ASPECT**-0.5])
    return [(round(x), round(y)) for x, y in _separated(points, widths)]


def _spiral(count: int) -> _Points:
    turns = np.arange(count)
    points: _Points = np.stack([np.cos(turns * _GOLDEN_ANGLE), np.sin(turns * _GOLDEN_ANGLE)], axis=1)
    points *= np.sqrt(turns)[:, None]
    return points


def _relaxed(count: int, pairs: Sequence[tuple[int, int]]) -> _Points:
    """Fruchterman and Reingold's forces, with a pull to the middle that keeps separate parts together."""
    linked = np.zeros((count, count))
    for one, other in pairs:
        linked[one, other] = linked[other, one] = 1
    # Without this a dense graph's links would crush it into a dot.
    linked *= _SPRING / max(1.0, linked.sum() / count / 2)
    points = _spiral(count)
    for step in np.linspace(count**0.5 / 3, 0.01, _ROUNDS):
        dx, dy = (points[:, None, axis] - points[None, :, axis] for axis in range(2))
        squared = np.maximum(dx * dx + dy * dy, 1e-4)
        push = 1 / squared - linked * np.sqrt(squared)
        force = np.stack([(dx * push).sum(axis=1), (dy * push).sum(axis=1)], axis=1) - 0.6 * points
        size = np.maximum(np.linalg.norm(force, axis=1, keepdims=True), 1e-9)
        points = points + force / size * np.minimum(size, step)
    return points


def _separated(points: _Points, widths: _Points) -> _Points:
    """Move each node in turn to the nearest place where its box is free."""
    for index in range(1, len(points)):
        tried, reach = 0, 64
        while True:
            candidates = points[index] + _spiral(reach)[tried:] * (16, 9)
            gaps = np.abs(candidates[:, None] - points[None, :index])
            blocked = (gaps[..., 0] < (widths[:index] + widths[index]) / 2) & (gaps[..., 1] < BOX_HEIGHT)
            if len(free := np.flatnonzero(~blocked.any(axis=1))):
                points[index] = candidates[free[0]]
                break
            tried, reach = reach, reach * 4
    return points
