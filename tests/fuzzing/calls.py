"""Calls built-ins by their signatures, with awkward values."""

import re

from fuzzing.values import (
    ANYTHING,
    DECLARED,
    INTEGERS,
    STRINGS,
    VALUES,
    Case,
    built_ins,
    choices,
    library_parts,
    with_prelude,
)


def argument(random, parameter):
    name = parameter.type.name
    pool = VALUES.get(name) or VALUES.get(name.split()[0]) or random.choice((ANYTHING, INTEGERS, STRINGS))
    if parameter.changed:
        pool = [value for value in pool if value in DECLARED] or pool
    elif name == "integer" and random.random() < 0.4:
        pool = INTEGERS[:6]
    return random.choice(pool)


def call_text(random, builtin):
    name = builtin.name
    counts = [random.randrange(4) if parameter.repeats else 1 for parameter in builtin.parameters]
    given = [
        argument(random, each) for each, count in zip(builtin.parameters, counts, strict=True) for _ in range(count)
    ]
    if name.endswith("param"):
        given[0] = '"' + random.choice([control for part in library_parts() for control in part.controls]) + '"'
    if name.endswith(" over"):
        call = f"{name.split()[0]}(i in {given[0]}) i"
    elif name in (":=", "+=", "-="):
        return f"{given[0]} {name} {given[1]}"
    elif name.isidentifier() and name not in ("and", "or"):
        call = f"{name}({', '.join(given)})" if given else name
    else:
        call = f" {name} ".join(f"({value})" for value in given)
    if builtin.result.name in ("linctr", "logctr"):
        return f"{call} <= 1" if builtin.result.name == "linctr" else call
    return call if builtin.result.name == "nothing" else f"writeln({call})"


def call_case(random):
    builtin = random.choice(built_ins())
    siblings = next(part for part in library_parts() if builtin in part.routines.get(builtin.name, ())).routines
    lines = [call_text(random, builtin)]
    if random.random() < 0.3:
        lines.insert(0, call_text(random, random.choice(random.choice(list(siblings.values())))))
    if re.search(r"mpvar|linctr|logctr|basis|mpsol|setparam", builtin.signature):
        endings = choices('maximize(x + y) | minimize(C) | exportprob(EP_MPS, "", x) | exportprob("", C) | loadprob(C)')
        lines = [*random.sample(endings, random.randrange(2)), *lines, random.choice(endings)]
    changed = [name for name in re.findall(r"\b[tdhwr]\b", lines[-1]) if "writeln" not in lines[-1]]
    return Case(with_prelude("\n".join([*lines, *(f"writeln({name})" for name in changed)])), {}, may_loop=False)
