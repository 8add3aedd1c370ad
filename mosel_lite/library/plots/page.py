"""Lays out a figure as an SVG document: axes, shapes and legend."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mosel_lite.library.plots.figure import Figure, Group
from mosel_lite.library.plots.frame import FONT_SIZE, LETTER_WIDTH, Frame, frame_of, ticks
from mosel_lite.library.plots.markup import Attributes, container, element, listed
from mosel_lite.library.plots.shapes import OUTLINE, elements, paints
from mosel_lite.library.plots.styles import is_pale

MARGIN = 24
LETTER = FONT_SIZE * LETTER_WIDTH
OVERHANG = 5  # lets a point on the edge of the view show whole
LEGEND_ROWS, LEGEND_COLUMNS, ROW_HEIGHT = 28, 3, 20
LONGEST_LABEL = 60
CAPTION: Attributes = {"text-anchor": "middle", "font-size": FONT_SIZE + 1}


def render(figure: Figure) -> str:
    frame = frame_of(figure)
    x_label, y_label = figure.labels
    tick_room = max(len(text) for _, text in ticks(frame.bottom, frame.top, frame.height)) * LETTER + 8
    left = MARGIN + figure.has_axes * tick_room + bool(y_label) * ROW_HEIGHT
    below = (figure.has_axes + bool(x_label)) * ROW_HEIGHT
    legend, legend_width, legend_height = _legend(figure, frame.width + MARGIN)
    width = math.ceil(left + frame.width + MARGIN + legend_width)
    height = math.ceil(max(frame.height + below, legend_height) + 2 * MARGIN)

    parts = [container("g", {"class": "axes"}, _axes(frame))] if figure.has_axes else []
    if x_label:
        parts.append(element("text", {"x": frame.width / 2, "y": frame.height + below + 2, **CAPTION}, x_label))
    if y_label:
        turned = f"translate({listed(MARGIN + 6 - left, frame.height / 2)}) rotate(-90)"
        parts.append(element("text", {"transform": turned, **CAPTION}, y_label))
    parts += [_drawing(figure, frame), container("g", {"class": "legend"}, legend)]
    document: Attributes = {
        "xmlns": "http://www.w3.org/2000/svg",
        "width": width,
        "height": height,
        "viewBox": listed(0, 0, width, height),
        "font-family": "sans-serif",
        "font-size": FONT_SIZE,
    }
    paper = element("rect", {"width": width, "height": height, "fill": "white"})
    content = container("g", {"transform": f"translate({listed(round(left), MARGIN)})", "fill": "#222222"}, parts)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{container("svg", document, [paper, content])}\n'


def _drawing(figure: Figure, frame: Frame) -> str:
    """An inner `svg`, which cuts off what lies outside the view."""
    area = {"x": -OVERHANG, "y": -OVERHANG, "width": frame.width + 2 * OVERHANG, "height": frame.height + 2 * OVERHANG}
    groups = (
        container("g", {"data-group": str(key)}, _shapes(figure, group, frame)) for key, group in figure.groups.items()
    )
    return container("svg", {**area, "viewBox": listed(*area.values()), "stroke-linejoin": "round"}, groups)


def _shapes(figure: Figure, group: Group, frame: Frame) -> Iterator[str]:
    for shape in group.shapes.values():
        yield from elements(shape, figure.style | group.style | shape.style, frame, figure.point_size)


def _axes(frame: Frame) -> Iterator[str]:
    across = list(ticks(frame.left, frame.right, frame.width))
    # Long numbers would run into each other, so only some lines get theirs.
    stride = math.ceil(max(len(text) + 1 for _, text in across) * LETTER * len(across) / frame.width)
    for place, (value, text) in enumerate(across):
        x = frame.x(value)
        yield element("line", {"x1": x, "x2": x, "y2": frame.height + 4, "stroke": _grid_colour(value)})
        if place % stride == 0:
            yield element("text", {"x": x, "y": frame.height + 18, "text-anchor": "middle"}, text)
    for value, text in ticks(frame.bottom, frame.top, frame.height):
        y = frame.y(value)
        yield element("line", {"x1": -4, "x2": frame.width, "y1": y, "y2": y, "stroke": _grid_colour(value)})
        yield element("text", {"x": -8, "y": y + 4, "text-anchor": "end"}, text)
    yield element("rect", {"width": frame.width, "height": frame.height, "fill": "none", "stroke": "#888888"})


def _grid_colour(value: float) -> str:
    return "#e8e8e8" if value else "#bbbbbb"


def _legend(figure: Figure, left: float) -> tuple[list[str], float, float]:
    """Its elements, its width and its height."""
    entries = list(dict.fromkeys(_entry(figure, group) for group in figure.groups.values() if group.label.strip()))
    room = LEGEND_ROWS * LEGEND_COLUMNS
    if len(entries) > room:
        entries[room - 1 :] = [(f"and {len(entries) - room + 1} more", "none")]
    column_width = max((len(label) for label, _ in entries), default=0) * LETTER + 18 + MARGIN
    parts = []
    for place, (label, colour) in enumerate(entries):
        x, y = left + place // LEGEND_ROWS * column_width, place % LEGEND_ROWS * ROW_HEIGHT
        edge = OUTLINE if is_pale(colour) else colour
        parts.append(element("rect", {"x": x, "y": y + 1, "width": 11, "height": 11, "fill": colour, "stroke": edge}))
        parts.append(element("text", {"x": x + 18, "y": y + 11}, label))
    return parts, math.ceil(len(entries) / LEGEND_ROWS) * column_width, min(len(entries), LEGEND_ROWS) * ROW_HEIGHT


def _entry(figure: Figure, group: Group) -> tuple[str, str]:
    label = group.label if len(group.label) <= LONGEST_LABEL else group.label[: LONGEST_LABEL - 1] + "…"
    first = next(iter(group.shapes.values()), None)
    if first is None:
        return label, group.style["color"]
    fill, stroke = paints(first, figure.style | group.style)
    return label, stroke if fill == "none" else fill
