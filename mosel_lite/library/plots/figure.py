"""What has been drawn, in the model's own coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from mosel_lite.diagnostics import Fault

Kind = Literal["point", "line", "arrow", "polygon", "rectangle", "ellipse", "pie", "text"]
Style = dict[str, str]
Box = tuple[float, float, float, float]  # left, bottom, right, top
LARGEST = 1e18  # below the 1e20 that stands for infinity in a solver's results


def drawable(*numbers: float) -> tuple[float, ...]:
    for number in numbers:
        if not abs(number) <= LARGEST:
            raise Fault(f"cannot draw with the number {number:g}", f"it has to lie between ±{LARGEST:g}")
    return tuple(map(float, numbers))


def box_between(x1: float, y1: float, x2: float, y2: float) -> Box:
    drawable(x1, y1, x2, y2)
    return min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)


class Shape:
    """`coordinates` has x and y in turn. Those of a rectangle, an ellipse or a pie are two corners of its box."""

    def __init__(
        self, kind: Kind, coordinates: Sequence[float], text: str = "", turns: tuple[float, float] = (0, 1)
    ) -> None:
        if len(coordinates) % 2:
            raise Fault(f"a list of coordinates needs a y for each x, but its size is {len(coordinates)}")
        self.kind = kind
        self.coordinates = drawable(*coordinates)
        self.text = text
        self.turns = drawable(*turns)  # where a slice of a pie starts and ends
        self.style: Style = {}


class Group:
    """Shapes that share a style and a line of the legend. mmive calls it a plot."""

    def __init__(self, label: str, style: Style) -> None:
        self.label = label
        self.style = style
        self.shapes: dict[int, Shape] = {}


class Figure:
    def __init__(self) -> None:
        self.groups: dict[str | int, Group] = {}  # mmsvg names its groups, and mmive numbers them
        self.style: Style = {}
        self.view: Box | None = None
        self.labels = ("", "")
        self.has_axes = True
        self.scale = 1.0
        self.point_size: float | None = None
