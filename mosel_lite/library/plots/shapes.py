"""Turns one shape into SVG elements."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mosel_lite.library.plots.figure import Shape, Style
from mosel_lite.library.plots.frame import Frame
from mosel_lite.library.plots.markup import Attributes, element, listed
from mosel_lite.library.plots.styles import is_pale, lengths

OUTLINE = "#444444"
LINE_WIDTH = 1.5
POINT_RADIUS = 3.5


def paints(shape: Shape, style: Style) -> tuple[str, str]:
    """The colours of the inside and of the line."""
    colour = style["color"]
    solid = shape.kind in ("point", "pie", "text")
    fill = "none" if shape.kind in ("line", "arrow") else style.get("fill", colour if solid else "none")
    stroke = style.get("stroke", "none" if shape.kind == "text" else colour)
    return colour if fill.lower() == "currentcolor" else fill, colour if stroke.lower() == "currentcolor" else stroke


def elements(shape: Shape, style: Style, frame: Frame, point_size: float | None) -> Iterator[str]:
    fill, stroke = paints(shape, style)
    given_width = lengths(style.get("stroke-width", ""))
    width = frame.size(given_width[0], 0.5 if given_width[0] else 0, 12) if given_width else LINE_WIDTH
    look: dict[str, str | float] = {name: value for name, value in style.items() if name != "color"}
    look |= {"fill": fill, "stroke": stroke, "stroke-width": width}
    if dashes := lengths(style.get("stroke-dasharray", "")):
        look["stroke-dasharray"] = listed(*(frame.size(dash, 2, 40) for dash in dashes))
    if "font-size" in style:
        look["font-size"] = frame.font_size(style)
    radius = POINT_RADIUS if point_size is None else frame.size(point_size, 1, 12)
    tag, place = _geometry(shape, frame.pixels(shape), radius)
    parts: list[tuple[str, Attributes]] = [(tag, look | dict(place))]
    if shape.kind == "arrow":
        head = _arrow_head(frame.pixels(shape), 7 + 2 * width)
        parts.append(("polygon", look | {"points": head, "fill": stroke, "stroke-dasharray": "none"}))
    if is_pale(fill if stroke == "none" else stroke):
        # A dark casing shows a pale shape on white, and leaves its colour as the model chose it.
        casing: Attributes = {"fill": "none", "stroke": OUTLINE, "stroke-width": (stroke != "none") * width + 1.6}
        for tag, attributes in parts:
            yield element(tag, {**attributes, **casing, "aria-hidden": "true"}, shape.text)
    for tag, attributes in parts:
        yield element(tag, attributes, shape.text)


def _geometry(shape: Shape, pixels: list[float], radius: float) -> tuple[str, Attributes]:
    if shape.kind == "point":
        return "circle", {"cx": pixels[0], "cy": pixels[1], "r": radius}
    if shape.kind == "text":
        return "text", {"x": pixels[0], "y": pixels[1]}
    if shape.kind in ("line", "arrow", "polygon"):
        return "polygon" if shape.kind == "polygon" else "polyline", {"points": listed(*pixels)}
    left, right = sorted(pixels[::2])
    top, bottom = sorted(pixels[1::2])
    width, height = right - left, bottom - top
    if shape.kind == "rectangle":
        return "rect", {"x": left, "y": top, "width": width, "height": height}
    x, y = left + width / 2, top + height / 2
    start, end = sorted(shape.turns)
    if end - start >= 1 - 1e-9:
        return "ellipse", {"cx": x, "cy": y, "rx": width / 2, "ry": height / 2}
    # Two halves, because one arc whose ends round to the same place is not drawn.
    first, middle, last = (
        listed(x + width / 2 * math.cos(turn * math.tau), y - height / 2 * math.sin(turn * math.tau))
        for turn in (start, (start + end) / 2, end)
    )
    arc = f"A {listed(width / 2, height / 2)} 0 0 0"
    return "path", {"d": f"M {listed(x, y)} L {first} {arc} {middle} {arc} {last} Z"}


def _arrow_head(pixels: list[float], length: float) -> str:
    tail_x, tail_y, x, y = pixels
    back = math.atan2(tail_y - y, tail_x - x)
    length = min(length, math.hypot(tail_x - x, tail_y - y))
    barbs = (listed(x + length * math.cos(angle), y + length * math.sin(angle)) for angle in (back - 0.3, back + 0.3))
    return " ".join([listed(x, y), *barbs])
