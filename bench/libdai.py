"""libDAI, through its testdai program."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench.common import parse_uai

BP = "BP[inference=SUMPROD,updates=SEQFIX,logdomain=0,tol=1e-9,maxiter=10000,damping=0.0]"
JUNCTION_TREE = "JTREE[inference=SUMPROD,updates=HUGIN]"
MR = "MR[updates=FULL,inits=RESPPROP,tol=1e-9]"
_LCBP = (
    "LC[cavity={},reinit=0,updates=SEQFIX,maxiter=10000,tol=1e-9,cavainame=BP,"
    "cavaiopts=[updates=SEQMAX,tol=1e-9,maxiter=10000,logdomain=0]]"
)
LCBP_WITH_PAIRS = _LCBP.format("PAIR")
LCBP_WHOLE = _LCBP.format("FULL")


@dataclass(frozen=True)
class PeerAnswer:
    seconds: float
    marginals: list[list[float]]


def to_fg(model: str) -> str:
    states, factors = parse_uai(model)
    lines = [str(len(factors))]
    for factor in factors:
        scope = factor.scope[::-1]
        lines += ["", str(len(scope)), " ".join(map(str, scope))]
        lines += [" ".join(str(states[variable]) for variable in scope), str(len(factor.table))]
        lines += [f"{at} {entry!r}" for at, entry in enumerate(factor.table)]
    return "\n".join(lines) + "\n"


def solve(testdai: Path, model: str, method: str, timeout: float | None = None) -> PeerAnswer:
    """The time is as testdai reports it, which leaves out reading."""
    with tempfile.NamedTemporaryFile("w", suffix=".fg") as file:
        file.write(to_fg(model))
        file.flush()
        command = [str(testdai.resolve()), "--filename", file.name, "--methods", method]
        command += ["--marginals", "VAR"]
        run = subprocess.run(command, capture_output=True, text=True, check=True, timeout=timeout)
    lines = run.stdout.splitlines()
    row = next(line for line in lines if not line.startswith("#"))
    tuples = (line.rsplit("(", 1)[1].rstrip(") ") for line in lines if line.startswith("# ({"))
    marginals = [[float(entry) for entry in entries.split(",")] for entries in tuples]
    return PeerAnswer(float(row.split("\t")[1]), marginals)
