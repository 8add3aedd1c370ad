"""Chooses the part of the plane that is shown, and maps it to pixels."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mosel_lite.library.plots.figure import Box, Figure, Shape, Style
from mosel_lite.library.plots.styles import lengths

WIDTH, HEIGHT = 720, 560
PADDING = 16
FONT_SIZE = 12
LETTER_WIDTH = 0.6  # of the font size; an estimate, since the viewer picks the font
TICK_DISTANCE = 60
MOST_OBLONG = 2.5  # a view with more unequal sides gets a scale for each axis


class Frame:
    """Pixels are counted from the top left corner of the area inside the axes."""

    def __init__(self, view: Box, keeps_angles: bool, scale: float) -> None:
        self.left, self.right = _with_extent(view[0], view[2])
        self.bottom, self.top = _with_extent(view[1], view[3])
        across, up = self.right - self.left, self.top - self.bottom
        self.x_unit, self.y_unit = WIDTH / across, HEIGHT / up
        if keeps_angles or 1 / MOST_OBLONG <= across / up <= MOST_OBLONG:
            self.x_unit = self.y_unit = min(self.x_unit, self.y_unit)
        self.width, self.height = max(across * self.x_unit, WIDTH / 4), max(up * self.y_unit, HEIGHT / 4)
        self.left, self.right = _grown(self.left, self.right, (self.width / self.x_unit - across) / 2)
        self.bottom, self.top = _grown(self.bottom, self.top, (self.height / self.y_unit - up) / 2)
        self.style_unit = min(self.x_unit, self.y_unit) / scale

    def x(self, x: float) -> float:
        return (x - self.left) * self.x_unit

    def y(self, y: float) -> float:
        return (self.top - y) * self.y_unit

    def pixels(self, shape: Shape) -> list[float]:
        return [self.y(value) if place % 2 else self.x(value) for place, value in enumerate(shape.coordinates)]

    def size(self, length: float, least: float, most: float) -> float:
        """A length from a style, in pixels and kept legible."""
        return min(max(length * self.style_unit, least), most)

    def font_size(self, style: Style) -> float:
        value = style.get("font-size", "").lower()
        if given := lengths(value):
            return self.size(given[0], 8, 32)
        steps = 1 + value.count("x")
        return FONT_SIZE + (-steps if "small" in value else 3 * steps if "large" in value else 0)


def _grown(low: float, high: float, margin: float) -> tuple[float, float]:
    return low - margin, high + margin


def _with_extent(low: float, high: float) -> tuple[float, float]:
    magnitude = max(abs(low), abs(high))
    if high - low > max(magnitude * 1e-12, 1e-100):
        return low, high
    return _grown(low, high, max(magnitude / 10, 1))


def _room(frame: Frame, shape: Shape, style: Style) -> Box:
    """The box of a shape, with its letters and some space around it."""
    xs, ys = shape.coordinates[::2], shape.coordinates[1::2]
    before = after = above = 0.0
    if shape.kind == "text":
        above = frame.font_size(style)
        width = min(len(shape.text) * above * LETTER_WIDTH, WIDTH / 2)
        before = width * {"middle": 0.5, "end": 1}.get(style.get("text-anchor", "").lower(), 0)
        after = width - before
    return (
        min(xs) - (before + PADDING) / frame.x_unit,
        min(ys) - PADDING / frame.y_unit,
        max(xs) + (after + PADDING) / frame.x_unit,
        max(ys) + (above + PADDING) / frame.y_unit,
    )


def _around(xs: list[float], ys: list[float]) -> Box:
    return min(xs, default=0), min(ys, default=0), max(xs, default=1), max(ys, default=1)


def frame_of(figure: Figure) -> Frame:
    shapes = [(shape, group) for group in figure.groups.values() for shape in group.shapes.values()]
    keeps_angles = any(shape.kind in ("ellipse", "pie") for shape, _ in shapes)
    numbers = [number for shape, _ in shapes for number in shape.coordinates]
    frame = Frame(figure.view or _around(numbers[::2], numbers[1::2]), keeps_angles, figure.scale)
    if figure.view or not shapes:
        return frame
    corners = [frame.left, frame.bottom, frame.right, frame.top]
    # Making room for letters shrinks the scale, so that they need a little more.
    for _ in range(3):
        for shape, group in shapes:
            corners += _room(frame, shape, figure.style | group.style | shape.style)
        corners = list(view := _around(corners[::2], corners[1::2]))
        frame = Frame(view, keeps_angles, figure.scale)
    return frame


def ticks(low: float, high: float, pixels: float) -> Iterator[tuple[float, str]]:
    """The multiples of 1, 2 or 5 times a power of ten, each with its text."""
    magnitude = max(abs(low), abs(high))
    least = (high - low) * min(TICK_DISTANCE / pixels, 0.2)
    exponent = math.floor(math.log10(least))
    step = next(factor * 10.0**exponent for factor in (1, 2, 5, 10) if factor * 10.0**exponent >= least * 0.999)
    digits = max(math.floor(math.log10(magnitude)) - exponent + 1, 7)
    for multiple in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1):
        yield multiple * step, f"{multiple * step:.{digits}g}"
