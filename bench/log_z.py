"""Routes to ln Z from CA[1]: the error of each, and the runs of CA[1] that it takes."""

import math
from collections.abc import Iterator

import numpy as np

from bench.common import Row, Setting
from bench.uai import Factor, parse_uai
from experiments.command import Cavity

ENERGY_NODES = 7


def by_chain_rule(cavity: Cavity, model: str) -> tuple[float, int]:
    """Clamps the variables in turn to their likeliest states, until no loop is left."""
    observed: list[str] = []
    log_probability = 0.0
    while (answer := cavity.infer(model, " ".join(["--method ca", *observed])))["log_z"] is None:
        marginal = answer["marginals"][len(observed)]
        log_probability += math.log(max(marginal))
        observed.append(f"--observe {len(observed)}={np.argmax(marginal)}")
    return answer["log_z"] - log_probability, len(observed)


def _with_couplings_scaled(states: list[int], factors: list[Factor], scale: float) -> str:
    lists: list[list[int] | list[float]] = [factor.scope for factor in factors]
    lists += [[w ** (scale if len(f.scope) > 1 else 1) for w in f.table] for f in factors]
    head = " ".join(map(str, ["MARKOV", len(states), *states, len(factors)]))
    return "\n".join([head, *(" ".join(map(str, [len(items), *items])) for items in lists)])


def by_energy(cavity: Cavity, model: str) -> float:
    """Integrates the energy over the scale of the couplings. It needs positive tables."""
    states, factors = parse_uai(model)
    log_z = float(cavity.infer(_with_couplings_scaled(states, factors, 0), "--method bp")["log_z"])
    for node, weight in zip(*np.polynomial.legendre.leggauss(ENERGY_NODES), strict=True):
        scaled = _with_couplings_scaled(states, factors, float(node + 1) / 2)
        beliefs = cavity.infer(scaled, "--method ca --factor-marginals")["factor_marginals"]
        for factor, belief in zip(factors, beliefs, strict=True):
            if len(factor.scope) > 1:
                log_z += float(weight / 2 * np.dot(belief, np.log(factor.table)))
    return log_z


def run(setting: Setting) -> Iterator[Row]:
    cavity = setting.cavity
    paths = sorted(setting.folder("reference").glob("*.uai"))
    yield ["Model", "Bethe", "`--task pr`", "Chain rule", "Integral of the energy"]
    for path in paths:
        model = path.read_text()
        exact = cavity.infer(model, "--method exact")["log_z"]
        ours = cavity.infer(model, "--method ca --task pr")
        runs = (
            ours["ca"]["cavity_runs"] // cavity.infer(model, "--method ca")["ca"]["cavity_runs"] - 1
        )
        chain, steps = by_chain_rule(cavity, model)
        yield [
            path.stem,
            f"{abs(cavity.infer(model, '--method bp')['log_z'] - exact):.1e}",
            f"{abs(ours['log_z'] - exact):.1e} ({runs})",
            f"{abs(chain - exact):.1e} ({steps})",
            f"{abs(by_energy(cavity, model) - exact):.1e} ({ENERGY_NODES})",
        ]
