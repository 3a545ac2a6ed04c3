"""Marginals and ln Z."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cavity import _core
from cavity._errors import InputError, warn_of
from cavity._model import Floats, Key, Model, Path, find_state, find_variable, shape_of
from cavity._result import Format, Marginals, Result, spins_of

# Of Key, but a mapping's keys are invariant.
Observations = Mapping[Any, Key]
Likelihoods = Mapping[Any, ArrayLike]


class CompiledModel:
    """A model made ready for many sets of evidence: see `compile`."""

    def __init__(self, model: _core.Model, compiled: _core.CompiledModel) -> None:
        self._model, self._compiled = model, compiled

    def _lend(self) -> _core.Model:
        return self._model


def compile(
    model: Model,
    *,
    threads: int = 0,
    seed: int = 0,
    time_limit: float | None = None,
    exact_limit: int | str = "8G",
) -> CompiledModel:
    """Searches for a junction tree once, so that `infer` need not for each set of evidence.

    Later changes to the model do not reach it.

    >>> garden = cavity.compile(cavity.read("examples/garden.bif"))
    >>> [cavity.infer(garden, {"grass": x}).marginals["rain"].round(2) for x in ("dry", "wet")]
    [array([0.93, 0.07]), array([0.47, 0.53])]
    """
    core = model._lend()
    compiled = _core.compile(
        core, threads=threads, seed=seed, time_limit=time_limit, exact_limit=exact_limit
    )
    return CompiledModel(core, compiled)


def _gather(
    model: _core.Model,
    evidence: Observations | Path | None,
    observe: Observations | None,
    likelihood: Likelihoods | None,
) -> tuple[_core.Evidence, list[str]]:
    gathered, remarks = _core.Evidence(), list[str]()
    if isinstance(evidence, str | os.PathLike):
        gathered, remarks = _core.read_evidence(evidence, model)
        evidence = None
    for key, state in [*(evidence or {}).items(), *(observe or {}).items()]:
        variable = find_variable(model, key)
        gathered.observe(variable, find_state(model, variable, state))
    for key, weights in (likelihood or {}).items():
        gathered.weigh(find_variable(model, key), np.asarray(weights, dtype=float).ravel().tolist())
    return gathered, remarks


def _settle_method(method: str | None, of_ca: dict[str, object]) -> str:
    """An option of the cavity approximation asks for that method, unless another is named."""
    given = [name for name, value in of_ca.items() if value is not None]
    for name in given:
        if method not in (None, "ca") and (method != "auto" or name in ("order", "base")):
            raise InputError(f"{name} belongs to the method 'ca', not to {method!r}")
    return method or ("ca" if given else "auto")


def _factor_marginals(model: _core.Model, found: _core.Result) -> list[Floats | None]:
    tables = map(found.factor_marginal, range(model.factor_count()))
    return [
        table.reshape(shape_of(model, model.scope(factor))) if table.size else None
        for factor, table in enumerate(tables)
    ]


def infer(
    model: Model | CompiledModel,
    evidence: Observations | Path | None = None,
    *,
    observe: Observations | None = None,
    likelihood: Likelihoods | None = None,
    query: Key | Iterable[Key] = (),
    method: Literal["auto", "exact", "bp", "ca"] | None = None,
    order: int | None = None,
    truncation: Literal["none", "cumulant", "linear"] | None = None,
    estimator: Literal["clamping", "response"] | None = None,
    update: Literal["additive", "multiplicative"] | None = None,
    base: Literal["bp", "exact"] | None = None,
    cutoff: float | None = None,
    task: Literal["mar", "pr"] = "mar",
    factor_marginals: bool = False,
    joint: Sequence[tuple[Key, Key]] = (),
    spins: bool = False,
    tol: float = 1e-9,
    max_iterations: int = 10000,
    damping: float | None = None,
    threads: int = 0,
    seed: int = 0,
    time_limit: float | None = None,
    exact_limit: int | str = "8G",
    format: Format = "table",
    output: Path | None = None,
    progress: Callable[[str, float], object] | None = None,
) -> Result:
    """The marginals of a model given its evidence. The keywords are the options of `cavity infer`.

    `evidence` is a UAI evidence file or, like `observe`, a state for each of some variables.
    `likelihood` is soft evidence: a weight for each state. With `output`, the answer is also
    written there, in `format`. `progress` hears a stage and its fraction, from any thread.

    A run that does not converge warns, and says so in its `status`. Other threads run meanwhile,
    and Ctrl-C ends it.

    >>> garden = cavity.read("examples/garden.bif")
    >>> cavity.infer(garden, {"grass": "wet", "sprinkler": "off"}).marginals["rain"].round(3)
    array([0.037, 0.963])
    >>> spins = cavity.generate("regular", n=40, field_deviation=0.5)
    >>> result = cavity.infer(spins, method="ca", order=1)
    >>> result.status, len(result.marginals)
    ('converged', 40)
    """
    core = model._lend()
    gathered, remarks = _gather(core, evidence, observe, likelihood)
    warn_of(remarks)
    keys = [query] if isinstance(query, str | int) else query
    shown = sorted({find_variable(core, key) for key in keys})
    if any(isinstance(pair, str | int) or len(pair) != 2 for pair in joint):
        raise InputError(f"joint takes a list of pairs of variables, not {joint!r}")
    pairs = [(find_variable(core, first), find_variable(core, second)) for first, second in joint]
    of_ca: dict[str, object] = {
        "order": order,
        "truncation": truncation,
        "estimator": estimator,
        "update": update,
        "base": base,
        "cutoff": cutoff,
    }
    found = _core.infer(
        model._compiled if isinstance(model, CompiledModel) else core,
        gathered,
        method=_settle_method(method, of_ca),
        **of_ca,
        task=task,
        factor_marginals=factor_marginals,
        joints=pairs,
        spins=spins,
        tol=tol,
        max_iterations=max_iterations,
        damping=damping,
        threads=threads,
        seed=seed,
        time_limit=time_limit,
        exact_limit=exact_limit,
        progress=progress,
    )
    errors = None if found.error_estimate is None else found.error_estimates()
    result = Result(
        status=found.status,
        method=found.method,
        order=found.order,
        marginals=Marginals(core, found, shown),
        log_z=found.log_z,
        error_estimate=found.error_estimate,
        error_estimates=errors[shown] if shown and errors is not None else errors,
        factor_marginals=_factor_marginals(core, found) if factor_marginals else None,
        joints={
            (first, second): found.joint(number).reshape(shape_of(core, pairs[number]))
            for number, (first, second) in enumerate(joint)
        },
        spins=spins_of(found.spins) if found.spins else None,
        iterations=found.iterations,
        residual=found.residual,
        seconds=found.seconds,
        warnings=found.warnings,
        _task=task,
    )
    warn_of(result.warnings)
    if output is not None:
        _core.write_file(output, result.report(format))
    return result


def info(
    model: Model,
    evidence: Observations | Path | None = None,
    *,
    observe: Observations | None = None,
    likelihood: Likelihoods | None = None,
    exact_limit: int | str = "8G",
) -> dict[str, Any]:
    """A model's size and loops, and forecasts of what each method would cost.

    >>> cavity.info(cavity.read("examples/petersen.uai"))["independent_loops"]
    6
    """
    core = model._lend()
    gathered, remarks = _gather(core, evidence, observe, likelihood)
    warn_of(remarks)
    return _core.describe(core, gathered, exact_limit=exact_limit)
