"""Writes XML. All text that comes from a model is escaped here."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from html import escape

Attributes = Mapping[str, str | float]
ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def written(value: str | float) -> str:
    if isinstance(value, str):
        return escape(ILLEGAL.sub("\ufffd", value))
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _opening(tag: str, attributes: Attributes) -> str:
    return f"<{tag}" + "".join(f' {name}="{written(value)}"' for name, value in attributes.items())


def element(tag: str, attributes: Attributes, text: str = "") -> str:
    return _opening(tag, attributes) + (f">{written(text)}</{tag}>" if text else "/>")


def container(tag: str, attributes: Attributes, children: Iterable[str]) -> str:
    return "\n".join([_opening(tag, attributes) + ">", *children, f"</{tag}>"])


def listed(*numbers: float) -> str:
    return " ".join(map(written, numbers))
