"""Indices that a reader takes for the same, yet differ, so that one plant's data goes to two plants."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from unicodedata import normalize

from mosel_lite.data.doubts import Doubts
from mosel_lite.data.targets import Target
from mosel_lite.datatypes import STRING, ArrayType, SetType
from mosel_lite.runtime.sets import Set

UNSEEN = str.maketrans("", "", "\u00ad\u200b\u200e\u200f\u2060\ufeff")


@contextmanager
def watching_indices(doubts: Doubts, targets: Sequence[Target]) -> Iterator[None]:
    """Checks the sets to which a read adds."""
    sizes = [(members, len(members)) for target in targets for members in string_sets(target)]
    yield
    for members, size in sizes:
        if len(members) > size and (twins := twins_in(members)):
            spelt = " and ".join(f'"{ascii(one)[1:-1]}"' for one in twins)
            message = f"{spelt} look alike, but are two members of `{members.name or 'an index set'}`"
            doubts.warn(twins, message, "if they are one, write it the same way in each place")


def string_sets(target: Target) -> list[Set]:
    if isinstance(target.type, ArrayType):
        return [members for members, held in zip(target.value.sets, target.type.indices, strict=True) if held == STRING]
    return [target.value] if target.type == SetType(STRING) else []


def twins_in(members: Set) -> tuple[str, str] | None:
    joined = "\0".join(("", *members.members, ""))
    is_plain = joined.isascii() and not any(sign in joined for sign in (" \0", "\0 ", "\t", ".\0"))
    if is_plain and len(set(map(str.lower, members.members))) == len(members):
        return None
    seen: dict[str, str] = {}
    for index in members.members:
        if (look := look_of(index)) and seen.setdefault(look, index) != index:
            return seen[look], index
    return None


def look_of(index: str) -> str:
    """A Mac may store an accent apart from its letter. In a short code, such as Co and CO, the case is meant."""
    look = normalize("NFKC", index.translate(UNSEEN)).strip()
    return look.casefold().removesuffix(".") if sum(map(str.isalpha, look)) > 2 else look
