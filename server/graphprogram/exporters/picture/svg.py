"""The picture of the final W alone, as SVG."""

import math
from html import escape

from graphprogram.exporters.lines import one_line, pairs
from graphprogram.exporters.picture.layout import BOX_HEIGHT, box_width
from graphprogram.exporters.picture.model import Picture
from graphprogram.exporters.picture.pages import PALETTE

_RADIUS, _LINE, _LANE = 8, 20, 32
_LINKS_WITH_TYPES = 40


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}"{attributes}>{escape(one_line(text))}</text>'


def _is_free(x: float, y: float, width: float, taken: list[tuple[float, float, float]]) -> bool:
    """Whether a line of text has room. Each box is given by its middle and its width."""
    return all(abs(x - at_x) * 2 >= width + wide or abs(y - at_y) >= 12 for at_x, at_y, wide in taken)


def to_svg(picture: Picture) -> str:
    nodes = {index: node for index, node in enumerate(picture.nodes) if len(node.added) > len(node.removed)}
    links = [
        link
        for link in picture.links
        if max(link.removed, default=-1) < link.added[-1]
        and all(
            end in nodes and max(nodes[end].removed, default=-1) < link.added[-1]
            for end in (link.source, link.target)
        )
    ]
    groups = sorted({node.group for node in nodes.values()})
    heading = [picture.title, pairs(picture.params).strip(), picture.summary]
    lines = [*filter(None, [*heading, *picture.notes, picture.sized_by and f"Larger: {picture.sized_by}"])]
    colours = [PALETTE[colour] for colour in picture.colours]
    left = min((node.x - box_width(node.caption) / 2 for node in nodes.values()), default=0) - _LINE
    right = max((node.x + box_width(node.caption) / 2 for node in nodes.values()), default=0) + _LINE
    right = max(right, *(left + box_width(line) + 2 * _LINE for line in (*lines, *picture.groups)))
    top = (
        min((node.y for node in nodes.values()), default=0)
        - BOX_HEIGHT
        - _LINE * (len(lines) + len(groups) + 1)
    )
    width, height = right - left, max((node.y for node in nodes.values()), default=0) + BOX_HEIGHT - top

    parts = [_text(left + _LINE, top + _LINE * row, line) for row, line in enumerate(lines, 1)]
    for row, group in enumerate(groups, len(lines) + 1):
        parts.append(
            f'<circle cx="{left + _LINE + 5:.1f}" cy="{top + _LINE * row - 4:.1f}" '
            f'r="5" fill="{colours[group]}"/>'
        )
        parts.append(_text(left + _LINE + 16, top + _LINE * row, picture.groups[group]))
    taken: list[tuple[float, float, float]] = [
        (node.x, node.y + _RADIUS * node.size + 10, box_width(node.caption)) for node in nodes.values()
    ]
    taken += [(node.x, node.y, 2 * _RADIUS * node.size) for node in nodes.values()]
    for link in links:
        start, end = nodes[link.source], nodes[link.target]
        dx, dy = end.x - start.x, end.y - start.y
        # Bent, so that a link stays apart from its reverse and from others between the same nodes.
        bend = 0.08 + link.lane * _LANE / (math.hypot(dx, dy) or 1)
        bend_x, bend_y = start.x + dx / 2 - dy * bend, start.y + dy / 2 + dx * bend
        loop, caption = 30 + 12 * link.lane, link.type + f" ×{link.count}" * (link.count > 1)
        short = (_RADIUS * end.size + 2) / (math.hypot(end.x - bend_x, end.y - bend_y) or 1)
        tip = f"{end.x + (bend_x - end.x) * short:.1f} {end.y + (bend_y - end.y) * short:.1f}"
        curve = (
            f"c-{loop} -{loop + 10} {loop} -{loop + 10} 7 -8"
            if start is end
            else f"Q{bend_x:.1f} {bend_y:.1f} {tip}"
        )
        parts.append(
            f'<path d="M{start.x} {start.y}{curve}" fill="none" stroke="#94a0ad" marker-end="url(#arrow)">'
            f"<title>{escape(one_line(caption))}</title></path>"
        )
        middle = bend_x + dy * bend / 2, bend_y - dx * bend / 2 - 3, 0.8 * box_width(caption)
        if len(links) <= _LINKS_WITH_TYPES and start is not end and _is_free(*middle, taken):
            taken.append(middle)
            parts.append(
                _text(
                    middle[0],
                    middle[1] + 3,
                    caption,
                    ' text-anchor="middle" font-size="9" fill="#5b6673"',
                )
            )
    for node in nodes.values():
        parts.append(
            f'<circle cx="{node.x}" cy="{node.y}" r="{_RADIUS * node.size:g}" fill="{colours[node.group]}"/>'
        )
        parts.append(
            _text(
                node.x,
                node.y + _RADIUS * node.size + 14,
                node.caption,
                ' text-anchor="middle" stroke="#fff" stroke-width="3" paint-order="stroke"',
            )
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.1f} {top:.1f} {width:.1f} {height:.1f}" '
        f'width="{width:.0f}" height="{height:.0f}" font-family="sans-serif" font-size="12" fill="#1c2430">\n'
        '<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" '
        'markerHeight="8" orient="auto">'
        '<path d="M0 0L8 4L0 8z" fill="#94a0ad"/></marker>\n'
        f'<rect x="{left:.1f}" y="{top:.1f}" width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )
