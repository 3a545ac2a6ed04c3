"""Models, for the peers that cannot read them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice


@dataclass(frozen=True)
class Factor:
    scope: list[int]
    table: list[float]


def parse_uai(text: str) -> tuple[list[int], list[Factor]]:
    """The states and factors of a well-formed model with no comments."""
    tokens = iter(text.split()[1:])
    states = [int(token) for token in counted(tokens)]
    scopes = [[int(token) for token in counted(tokens)] for _ in range(int(next(tokens)))]
    return states, [Factor(scope, [float(token) for token in counted(tokens)]) for scope in scopes]


def counted(tokens: Iterator[str]) -> list[str]:
    """A list that starts with its length."""
    return list(islice(tokens, int(next(tokens))))
