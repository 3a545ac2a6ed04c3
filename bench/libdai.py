"""libDAI, through its testdai program."""

import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench.uai import parse_uai

BP = "BP[inference=SUMPROD,updates=SEQFIX,logdomain=0,tol=1e-9,maxiter=10000,damping=0.0]"
JUNCTION_TREE = "JTREE[inference=SUMPROD,updates=HUGIN]"
MR = "MR[updates=FULL,inits=RESPPROP,tol=1e-9]"
_LCBP = (
    "LC[cavity={},reinit=0,updates=SEQFIX,maxiter=10000,tol=1e-9,cavainame=BP,"
    "cavaiopts=[updates=SEQMAX,tol=1e-9,maxiter=10000,logdomain=0]]"
)
LCBP_WITH_PAIRS = _LCBP.format("PAIR")
LCBP_WHOLE = _LCBP.format("FULL")
WITHIN_MEMORY = ("prlimit", f"--as={8 << 30}")


@dataclass(frozen=True)
class PeerAnswer:
    seconds: float
    # The largest, against the first method that was run.
    error: float


def to_fg(model: str) -> str:
    states, factors = parse_uai(model)
    lines = [str(len(factors))]
    for factor in factors:
        scope = factor.scope[::-1]
        lines += ["", str(len(scope)), " ".join(map(str, scope))]
        lines += [" ".join(str(states[variable]) for variable in scope), str(len(factor.table))]
        lines += [f"{at} {entry!r}" for at, entry in enumerate(factor.table)]
    return "\n".join(lines) + "\n"


def solve(
    testdai: Path, model: Path, methods: list[str], timeout: float | None = None
) -> list[PeerAnswer]:
    """The times are as testdai reports them, which leaves out reading."""
    with tempfile.NamedTemporaryFile("w", suffix=".fg") as file:
        file.write(to_fg(model.read_text()))
        file.flush()
        command = [
            *WITHIN_MEMORY,
            str(testdai.resolve()),
            "--filename",
            file.name,
            "--methods",
            *methods,
        ]
        run = subprocess.run(command, capture_output=True, text=True, check=True, timeout=timeout)
    rows = [line.split("\t") for line in run.stdout.splitlines() if not line.startswith("#")]
    return [PeerAnswer(float(row[1]), float(row[3] or 0)) for row in rows]


def seconds_of(testdai: Path, model: Path, method: str, at_least: float = 3) -> float:
    """The mean of runs that together take `at_least` seconds."""
    times: list[float] = []
    while sum(times) < at_least:
        times.append(solve(testdai, model, [method])[0].seconds)
    return statistics.mean(times)
