"""What the benchmarks share."""

import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from experiments.command import Answer, Cavity, rms_difference

Row = list[str]


class AbsentError(Exception):
    """Something that a benchmark needs was not given, so it is skipped."""


@dataclass(frozen=True)
class Setting:
    cavity: Cavity
    shared: Path
    libdai: Path | None

    def folder(self, name: str) -> Path:
        if not (self.shared / name).is_dir():
            raise AbsentError(f"there is no folder {self.shared / name}; see --shared")
        return self.shared / name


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


def timed(cavity: Cavity, model: str, options: str, seconds: float = 1) -> tuple[Answer, float]:
    """The answer, and the mean time of fresh processes that together solve for `seconds`.

    A long run of a peer averages over the machine's moods, so a mean is its fair match.
    """
    most_runs = 300
    times: list[float] = []
    while sum(times) < seconds and len(times) < most_runs:
        answer = cavity.infer(model, options)
        times.append(answer["seconds"]["solve"])
    return answer, statistics.mean(times)


def marginal_error(answer: Answer, exact: Answer) -> float:
    return rms_difference(list(chain(*answer["marginals"])), list(chain(*exact["marginals"])))


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def print_table(rows: Iterable[Row]) -> None:
    """The first row is the heading."""
    for number, row in enumerate(rows):
        print("| " + " | ".join(row) + " |", flush=True)
        if number == 0:
            print("|---" * len(row) + "|")
