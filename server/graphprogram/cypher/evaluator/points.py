"""The functions on points."""

import math

from graphprogram.core.errors import QueryError
from graphprogram.cypher.evaluator.values import Point, Value

_SYSTEMS = {7203: "cartesian", 9157: "cartesian-3d", 4326: "wgs-84", 4979: "wgs-84-3d"}
_GEOGRAPHIC = ("longitude", "latitude", "height")
_EARTH_RADIUS = 6378140.0


def point_of(parts: dict[str, Value]) -> Point | None:
    parts = {key.lower(): value for key, value in parts.items()}
    if None in parts.values():
        return None
    axes = "xyz" if "x" in parts else _GEOGRAPHIC
    numbers: list[Value] = [
        parts.get(axes[0]),
        parts.get(axes[1]),
        *(parts[k] for k in ("z", "height") if k in parts),
    ][:3]
    fitting = [each for each, name in _SYSTEMS.items() if name.endswith("3d") == (len(numbers) == 3)]
    by_name = {name: each for each, name in _SYSTEMS.items()}
    named = (
        by_name.get(str(parts["crs"]).lower())
        if "crs" in parts
        else parts.get("srid", fitting[axes != "xyz"])
    )
    is_valid = all(type(each) in (int, float) and math.isfinite(each) for each in numbers)
    if not is_valid or named not in fitting[axes != "xyz" :]:
        raise QueryError(
            "This map is not a point.", "Give numbers for `latitude` and `longitude`, or `x` and `y`."
        )
    x, y, *z = map(float, numbers)
    if named == fitting[1] and abs(y) > 90:
        raise QueryError(f"A latitude cannot be {y}.", "It is from -90 to 90.")
    wrapped = (x + 180) % 360 - 180 if named == fitting[1] and abs(x) > 180 else x
    return Point(int(named), (wrapped, y, *z))


def point_fields(point: Point) -> dict[str, Value]:
    named = zip(_GEOGRAPHIC if point.is_geographic else (), point.coordinates, strict=False)
    return dict(
        [*zip("xyz", point.coordinates, strict=False), *named], crs=_SYSTEMS[point.srid], srid=point.srid
    )


def point_map(point: Point) -> dict[str, float]:
    """A point as a row shows it."""
    return dict(zip(_GEOGRAPHIC if point.is_geographic else "xyz", point.coordinates, strict=False))


def _alike(*values: Value) -> bool:
    return all(type(each) is Point and each.srid == values[0].srid for each in values)


def distance(a: Value, b: Value) -> float | None:
    if not _alike(a, b):
        return None
    if not a.is_geographic:
        return math.dist(a.coordinates, b.coordinates)
    (x1, y1), (x2, y2) = (map(math.radians, each.coordinates[:2]) for each in (a, b))
    low, high = (sum(each.coordinates[2:]) for each in (a, b))
    half = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    angle = 2 * math.atan2(math.sqrt(half), math.sqrt(abs(1 - half)))
    return math.hypot((_EARTH_RADIUS + (low + high) / 2) * angle, high - low)


def within_box(point: Value, low: Value, high: Value) -> bool | None:
    if not _alike(point, low, high):
        return None
    (x, left, right), *others = zip(point.coordinates, low.coordinates, high.coordinates, strict=True)
    in_x = x >= left or x <= right if point.is_geographic and left > right else left <= x <= right
    return in_x and all(least <= value <= most for value, least, most in others)
