"""What a run found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, overload

import numpy as np

from cavity import _core
from cavity._errors import InputError
from cavity._model import Floats, Key

Format = Literal["table", "json", "uai", "csv"]


class Marginals(Sequence[Floats]):
    """An array for each variable, in the model's order, by position or by name."""

    def __init__(self, model: _core.Model, result: _core.Result, query: Sequence[int]) -> None:
        self._model, self._result = model, result
        self._shown = query or range(model.variable_count())

    def __len__(self) -> int:
        return len(self._shown)

    @overload
    def __getitem__(self, key: Key) -> Floats: ...
    @overload
    def __getitem__(self, key: slice) -> list[Floats]: ...
    def __getitem__(self, key: Key | slice) -> Floats | list[Floats]:
        if isinstance(key, slice):
            return [self._result.marginal(variable) for variable in self._shown[key]]
        return self._result.marginal(self._find(key))

    def __contains__(self, name: object) -> bool:
        return name in self.keys()

    def __repr__(self) -> str:
        most = 20
        names = map(self._model.variable_name, self._shown[:most])
        listed = ", ".join(f"{name!r}: {row!r}" for name, row in zip(names, self, strict=False))
        return f"Marginals({{{listed}{', ...' if len(self) > most else ''}}})"

    def keys(self) -> list[str]:
        """The variables' names. With it, `dict(marginals)` works."""
        return list(map(self._model.variable_name, self._shown))

    def states(self, key: Key) -> list[str]:
        return self._model.state_names(self._find(key))

    def _find(self, key: Key) -> int:
        if not isinstance(key, str):
            return self._shown[key]
        try:
            variable = self._model.find_variable(key)
        except InputError as error:
            raise KeyError(str(error)) from None
        if variable not in self._shown:
            raise KeyError(f"variable {key!r} is not in the query")
        return variable


@dataclass(frozen=True, eq=False)
class Spins:
    """State 0 is the spin -1. Energies are in units of the temperature, or None with a zero."""

    magnetisations: Floats
    #: For each pair of neighbours, by their positions, the mean of their product.
    correlations: dict[tuple[int, int], float]
    energy: float | None
    link_energy: float | None


def spins_of(found: _core.Spins) -> Spins:
    correlations = {(link.first, link.second): link.correlation for link in found.links}
    return Spins(np.array(found.magnetisations), correlations, found.energy, found.link_energy)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Whatever the status, the marginals are valid probabilities."""

    #: "converged", "not_converged" or "timed_out".
    status: str
    #: What produced the answer: "exact", "bp" or "ca", and the order of that.
    method: str
    order: int | None
    marginals: Marginals
    log_z: float | None
    #: Root-mean-square, overall and for each of the marginals: 0 if exact, None if unknown.
    error_estimate: float | None
    error_estimates: Floats | None
    #: If asked for: each with an axis for each variable, or None for a parity check.
    factor_marginals: list[Floats | None] | None
    #: By the pairs that were asked for.
    joints: dict[tuple[Key, Key], Floats]
    spins: Spins | None
    iterations: int
    residual: float
    seconds: float
    warnings: list[str]
    _task: str = "mar"

    def __repr__(self) -> str:
        return f"<cavity.Result: {self.marginals._result.summary()}>"

    def report(self, format: Format = "table") -> str:
        """The text that the command prints. Its JSON has the details of the run."""
        held = self.marginals
        return held._result.report(held._model, format, self._task, list(held._shown))
