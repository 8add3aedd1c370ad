"""Values given for a model's parameters, from the command line or from Python."""

from __future__ import annotations

import re
from numbers import Integral, Real

from mosel_lite.datatypes import BOOLEAN, INTEGER, REAL, STRING, TRUTHS, Type
from mosel_lite.diagnostics import Fault
from mosel_lite.semantics.coercion import described

FORMS = {INTEGER: r"[-+]?[0-9]{1,18}", REAL: r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"}


def parameter_value(name: str, given: object, wanted: Type) -> object:
    text = str(given)
    if isinstance(given, str) and len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1]
    if wanted == STRING:
        return text
    if wanted == BOOLEAN and text.lower() in TRUTHS:
        return TRUTHS[text.lower()]
    if wanted == REAL and isinstance(given, Real) and not isinstance(given, bool | Integral):
        return float(given)
    if wanted in FORMS and re.fullmatch(FORMS[wanted], text.strip()):
        return int(text) if wanted == INTEGER else float(text)
    takes_real = wanted == INTEGER and re.fullmatch(FORMS[REAL], text)
    hint = "a parameter has the type of its default: write that with a decimal point" if takes_real else ""
    raise Fault(f"the parameter `{name}` must be {described(wanted)}, but it was given `{text}`", hint)
