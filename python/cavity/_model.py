"""Models, and their files."""

import operator
import os
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavity import _core
from cavity._errors import InputError, warn_of

Path = str | os.PathLike[str]
Floats = NDArray[np.float64]
# A string is a name, and an integer a position.
Key = str | int


def _position(key: int, count: int, what: str) -> int:
    if not 0 <= operator.index(key) < count:
        raise InputError(f"there is no {what} {key}: there are {count}, numbered from 0")
    return int(key)


def find_variable(model: _core.Model, key: Key) -> int:
    if isinstance(key, str):
        return model.find_variable(key)
    return _position(key, model.variable_count(), "variable")


def find_state(model: _core.Model, variable: int, key: Key) -> int:
    """True and False are names, as their order in a network may be either."""
    if isinstance(key, bool | np.bool_):
        names = [name.lower() for name in model.state_names(variable)]
        spellings = ("true", "yes", "1") if key else ("false", "no", "0")
        for spelling in spellings:
            if spelling in names:
                return names.index(spelling)
        key = str(key)
    if isinstance(key, str):
        return model.find_state(variable, key)
    return _position(key, model.state_count(variable), f"state of {model.variable_name(variable)}:")


def shape_of(model: _core.Model, scope: Iterable[int]) -> tuple[int, ...]:
    return tuple(map(model.state_count, scope))


class Model:
    """A discrete factor graph: P(x) is proportional to the product of its factors.

    Wherever a variable or a state is asked for, a string is its name and an integer its position.

    >>> model = cavity.Model()
    >>> model.add_variable("rain", ["no", "yes"]), model.add_variable("wet", ["no", "yes"])
    (0, 1)
    >>> _ = model.add_factor(["rain"], [0.8, 0.2])
    >>> _ = model.add_factor(["rain", "wet"], [[0.9, 0.1], [0.1, 0.9]])
    >>> model
    <cavity.Model: 2 variables, 2 factors>
    """

    def __init__(self) -> None:
        self._core = _core.Model()
        self._is_lent = False

    def __repr__(self) -> str:
        return (
            f"<cavity.Model: {self._core.variable_count()} variables, {self.factor_count} factors>"
        )

    @property
    def variables(self) -> list[str]:
        """The names, in order. A variable that was given none goes by its position."""
        return list(map(self._core.variable_name, range(self._core.variable_count())))

    @property
    def factor_count(self) -> int:
        return self._core.factor_count()

    def states(self, variable: Key) -> list[str]:
        return self._core.state_names(find_variable(self._core, variable))

    def scope(self, factor: int) -> list[int]:
        return self._core.scope(_position(factor, self.factor_count, "factor"))

    def table(self, factor: int) -> Floats | None:
        """A copy, with an axis for each variable of the scope. A parity check has none."""
        shape = shape_of(self._core, self.scope(factor))
        table = self._core.table(factor)
        return table.reshape(shape) if table.size else None

    def add_variable(self, name: str, states: int | Sequence[str] = 2) -> int:
        """Takes the number of states or their names, and returns the variable's position."""
        if isinstance(states, str):
            raise InputError(f"the states of {name!r} must be a list of names, not one string")
        if isinstance(states, int | np.integer):
            return self._edit().add_variable(name, max(0, int(states)))
        return self._edit().add_variable(name, [str(state) for state in states])

    def add_factor(self, variables: Iterable[Key], table: ArrayLike) -> int:
        """Takes a table with an axis for each variable, and returns the factor's position."""
        scope = self._scope_from(variables)
        values = np.asarray(table, dtype=np.float64)
        if values.shape != (shape := shape_of(self._core, scope)):
            raise InputError(
                f"the table has the shape {values.shape}, but its variables need {shape}"
            )
        rows = np.ascontiguousarray(values.reshape(1, -1))
        self._edit().add_factors(np.array([scope], dtype=np.uintp), rows)
        return self.factor_count - 1

    def add_parity_check(self, variables: Iterable[Key], *, odd: bool = False) -> int:
        """Makes the sum of some bits even, or odd. It has no table, so they may be many."""
        return self._edit().add_parity_check(self._scope_from(variables), bool(odd))

    def write(
        self, path: Path, format: Literal["uai", "fg", "bif", "xmlbif"] | None = None
    ) -> None:
        """Writes the file whole or not at all, and warns of what its format cannot keep."""
        warn_of(self._core.write(path, format or ""))

    def _scope_from(self, variables: Iterable[Key]) -> list[int]:
        keys = [variables] if isinstance(variables, str) else variables
        return [find_variable(self._core, key) for key in keys]

    def _lend(self) -> _core.Model:
        """For work without the GIL, and for results. What is lent never changes again."""
        self._is_lent = True
        return self._core

    def _edit(self) -> _core.Model:
        if self._is_lent:
            self._core, self._is_lent = _core.Model(self._core), False
        return self._core


def _wrap(core: _core.Model) -> Model:
    model = Model()
    model._core = core
    return model


def read(
    path: Path,
    *,
    input_format: Literal["uai", "fg", "bif", "xmlbif", "net", "ising", "alist"] | None = None,
    beta: float = 1,
    field: float = 0,
    sign: Literal["plus", "minus"] = "plus",
    beta_on_fields: bool = False,
) -> Model:
    """Reads a model in any format, which its content tells unless `input_format` does.

    The other keywords are for an edge list, which means P ~ exp(beta J s s + h s + field s).
    The sign "minus" negates J and h.

    >>> cavity.read("examples/garden.bif").states("season")
    ['dry', 'wet']
    """
    core, remarks = _core.read(
        path, format=input_format, beta=beta, field=field, sign=sign, beta_on_fields=beta_on_fields
    )
    warn_of(remarks)
    return _wrap(core)


def generate(
    kind: Literal["regular", "erdos-renyi", "grid"],
    *,
    n: int = 60,
    degree: float = 3,
    arity: int = 2,
    rows: int = 10,
    columns: int = 10,
    periodic: bool = False,
    coupling: Literal["ferro", "pm", "gaussian", "potts", "random"] = "ferro",
    states: int = 2,
    beta: float = 0.3,
    field_mean: float = 0,
    field_deviation: float = 0,
    seed: int = 0,
) -> Model:
    """A seeded random model, the same as `cavity generate` makes.

    >>> cavity.generate("grid", rows=3, columns=3, field_deviation=0.5)
    <cavity.Model: 9 variables, 21 factors>
    """
    return _wrap(_core.generate(**locals()))
