from __future__ import annotations

from mosel_lite.diagnostics import Fault
from mosel_lite.library.plots.canvas import Canvas, draw, edit, erase
from mosel_lite.library.plots.figure import Group, Shape, box_between
from mosel_lite.library.plots.styles import COLOURS, hexadecimal, packed
from mosel_lite.library.table import Module
from mosel_lite.runtime.state import Runtime

module = Module("mmive", "Plots")
module.constants |= {
    f"IVE_{name.upper()}": int(COLOURS[name][1:], 16)
    for name in ("black", "blue", "cyan", "green", "magenta", "red", "white", "yellow")
}
CORNERS = "x1: real, y1: real, x2: real, y2: real"

module.define("IVE_RGB(red: integer, green: integer, blue: integer): integer", packed, "A colour, from parts of 0-255.")


def plot_of(runtime: Runtime, number: int) -> Group:
    plot = runtime.state(Canvas).figure.groups.get(number)
    if plot is None:
        raise Fault(f"there is no plot number {number}", "use a result of `IVEaddplot`; `IVEerase` removes all plots")
    return plot


@module.routine("IVEaddplot(name: string, colour: integer): integer", effects=True)
def add_plot(runtime: Runtime, name: str, colour: int) -> int:
    """Starts a plot with its own colour and line in the legend, and gives its number."""
    groups = edit(runtime).groups
    number = len(groups) + 1
    while number in groups:  # mmsvg may have removed a group of its own
        number += 1
    groups[number] = Group(name, {"color": hexadecimal(colour)})
    return number


@module.routine("IVEdrawpoint(plot: integer, x: real, y: real)")
def draw_point(runtime: Runtime, plot: int, x: float, y: float) -> None:
    """Draws a dot."""
    draw(runtime, plot_of(runtime, plot), Shape("point", (x, y)))


@module.routine(f"IVEdrawline(plot: integer, {CORNERS})")
def draw_line(runtime: Runtime, plot: int, *ends: float) -> None:
    """Draws a line between two points."""
    draw(runtime, plot_of(runtime, plot), Shape("line", ends))


@module.routine(f"IVEdrawarrow(plot: integer, {CORNERS})")
def draw_arrow(runtime: Runtime, plot: int, *ends: float) -> None:
    """Draws an arrow from the first point to the second."""
    draw(runtime, plot_of(runtime, plot), Shape("arrow", ends))


@module.routine(f"IVEdrawrectangle(plot: integer, {CORNERS})")
def draw_rectangle(runtime: Runtime, plot: int, *corners: float) -> None:
    """Draws a shaded rectangle between two opposite corners."""
    shape = Shape("rectangle", corners)
    shape.style = {"fill": "currentColor", "fill-opacity": "0.4"}
    draw(runtime, plot_of(runtime, plot), shape)


@module.routine("IVEdrawlabel(plot: integer, x: real, y: real, label: string)")
def draw_label(runtime: Runtime, plot: int, x: float, y: float, label: str) -> None:
    """Writes a label just above a point."""
    shape = Shape("text", (x, y), label)
    shape.style = {"text-anchor": "middle", "dy": "-7"}
    draw(runtime, plot_of(runtime, plot), shape)


@module.routine(f"IVEzoom({CORNERS})")
def zoom(runtime: Runtime, x1: float, y1: float, x2: float, y2: float) -> None:
    """Shows only the area between two opposite corners."""
    edit(runtime).view = box_between(x1, y1, x2, y2)


@module.routine("IVEerase")
def erase_plots(runtime: Runtime) -> None:
    """Removes all plots and the zoom."""
    erase(runtime)
    edit(runtime).view = None


@module.routine("IVEpause(message: string)")
def pause(message: str) -> None:
    """Goes on at once, since there is no window to look at."""
