"""Colours, lengths, and which styles may reach a file."""

from __future__ import annotations

import re

from mosel_lite.diagnostics import Fault

COLOURS = {
    "black": "#000000",
    "blue": "#0000ff",
    "brown": "#a52a2a",
    "cyan": "#00ffff",
    "gold": "#ffd700",
    "gray": "#808080",
    "green": "#008000",
    "grey": "#808080",
    "lime": "#00ff00",
    "magenta": "#ff00ff",
    "orange": "#ffa500",
    "pink": "#ffc0cb",
    "purple": "#800080",
    "red": "#ff0000",
    "silver": "#c0c0c0",
    "white": "#ffffff",
    "yellow": "#ffff00",
}
PALETTE = ("#2a6fbb", "#e07b1a", "#2e9447", "#cf3a3a", "#8659b5", "#8a5a44", "#d45fa8", "#1a9fb0", "#949418", "#666666")
PALE_NAME = r"light.*|pale.*|.*white.*|aqua.*|azure|beige|cornsilk|gainsboro|ivory|khaki|lavender|linen|snow|wheat"

NUMBER = r"\d{1,20}(?:\.\d{0,20})?(?:e-?\d\d?)?|\.\d{1,20}"
UNITS = {"": 1, "px": 1, "pt": 4 / 3, "em": 16, "rem": 16, "%": 0.16, "mm": 3.78, "cm": 37.8, "in": 96}
LENGTH = rf"({NUMBER})(px|pt|r?em|%|mm|cm|in|)"
COLOUR = r"[a-z]+|#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})|(?:rgb|hsl)a?\([\d\s.,%]+\)"
FRACTION = rf"(?:{NUMBER})%?"
# Only what is listed gets through, so no value can hold markup or refer to another file.
PROPERTIES = {
    "color": COLOUR,
    "fill": COLOUR,
    "stroke": COLOUR,
    "opacity": FRACTION,
    "fill-opacity": FRACTION,
    "stroke-opacity": FRACTION,
    "stroke-width": LENGTH,
    "stroke-dasharray": rf"none|{LENGTH}(?:[ ,]+{LENGTH})*",
    "stroke-linecap": "butt|round|square",
    "stroke-linejoin": "miter|round|bevel",
    "font-family": r"""[\w ,'"-]+""",
    "font-size": rf"{LENGTH}|(?:xx?-)?(?:small|large)|medium|smaller|larger",
    "font-style": "normal|italic|oblique",
    "font-weight": r"normal|bold|bolder|lighter|\d00",
    "text-anchor": "start|middle|end",
    "text-decoration": "none|underline|overline|line-through",
}


def is_supported(name: str, value: str) -> bool:
    return name in PROPERTIES and bool(re.fullmatch(PROPERTIES[name], value, re.IGNORECASE | re.ASCII))


def lengths(value: str) -> list[float]:
    """The lengths in a supported value, without their units."""
    return [float(number) * UNITS[unit] for number, unit in re.findall(LENGTH, value.lower())]


def packed(red: int, green: int, blue: int) -> int:
    for part in (red, green, blue):
        if not 0 <= part <= 255:
            raise Fault(f"red, green and blue go from 0 to 255, and {part} does not fit")
    return red << 16 | green << 8 | blue


def hexadecimal(colour: int) -> str:
    return f"#{colour & 0xFFFFFF:06x}"


def is_pale(colour: str) -> bool:
    """Whether it would be hard to see on white."""
    colour = COLOURS.get(colour.lower(), colour.lower())
    if colour.startswith("#"):
        digits = colour[1:] if len(colour) > 5 else "".join(digit * 2 for digit in colour[1:])
        parts = list(map(float, bytes.fromhex(digits)))
    else:
        parts = [float(number) * (2.55 if unit else 1) for number, unit in re.findall(rf"({NUMBER})(%?)", colour)]
    if len(parts) < 3:
        return bool(re.fullmatch(PALE_NAME, colour))
    brightness = parts[2] if colour.startswith("hsl") else 0.21 * parts[0] + 0.72 * parts[1] + 0.07 * parts[2]
    return brightness > 180
