"""Which models each figure needs, and which methods run on them."""

from collections.abc import Callable
from dataclasses import dataclass

CRITICAL_BETA = 0.5493  # ln(3) / 2, for the ferromagnet of degree 3.
# Past the critical point it lets BP leave the symmetric fixed point, as it does in the paper.
SYMMETRY_BREAKING_FIELD = 1e-5

PAPER = "--truncation cumulant --update additive"
METHODS = {
    "CA[0]": "--method bp",
    "CA[1] clamping": f"--order 1 --estimator clamping {PAPER}",
    "CA[1] response": f"--order 1 --estimator response {PAPER}",
    "CA[2] response": f"--order 2 --estimator response {PAPER}",
    "CA[1] default": "--order 1 --task pr",
    "CA[2] default": "--order 2 --task pr",
}


@dataclass(frozen=True)
class Case:
    """One random model on a graph of degree 3."""

    coupling: str
    size: int
    beta: float
    field_mean: float
    field_deviation: float
    seed: int


@dataclass(frozen=True)
class Study:
    name: str
    cases: list[Case]
    methods: Callable[[Case], list[str]]


def make_studies(quick: bool) -> list[Study]:
    sizes = [8, 12, 16] if quick else [16, 24, 32, 48, 64, 90, 120]
    betas = [0.2, 0.5, 0.9] if quick else [round(0.1 * k, 1) for k in range(1, 16)]
    near_critical = [] if quick else [0.45, 0.53, 0.57, 0.65]
    seeds = range(3 if quick else 100)
    # The paper draws its second figure from one graph.
    few_seeds = range(2 if quick else 10)
    largest_for_second_order_log_z = 48

    def field_at(beta: float) -> float:
        return SYMMETRY_BREAKING_FIELD if beta > CRITICAL_BETA else 0.0

    first_order = ["CA[0]", "CA[1] clamping"]
    return [
        Study(
            "size",
            [Case(c, n, 0.3, 0.0, 0.0, s) for c in ("ferro", "pm") for n in sizes for s in seeds],
            lambda _: ["CA[0]", "CA[1] response", "CA[2] response"],
        ),
        Study(
            "temperature",
            [
                Case("ferro", sizes[-1], beta, field_at(beta), 0.0, seed)
                for beta in sorted(betas + near_critical)
                if beta <= 1
                for seed in few_seeds
            ],
            lambda case: (
                [*first_order, "CA[1] response"]
                + (["CA[2] response"] if case.beta < CRITICAL_BETA else [])
            ),
        ),
        Study(
            "magnetised-temperature",
            [
                Case("ferro", 12 if quick else 60, b, h, 1.0, s)
                for h in (1.0, 0.2)
                for b in betas
                for s in seeds
            ],
            lambda _: first_order,
        ),
        Study(
            "magnetised-size",
            [Case("ferro", n, 0.6, h, 1.0, s) for h in (0.5, 1.0) for n in sizes for s in seeds],
            lambda _: first_order,
        ),
        Study(
            "log-z",
            [Case("ferro", n, 0.3, 0.0, 0.3, s) for n in sizes for s in seeds],
            lambda case: (
                ["CA[0]", "CA[1] default"]
                + (["CA[2] default"] if case.size <= largest_for_second_order_log_z else [])
            ),
        ),
    ]
