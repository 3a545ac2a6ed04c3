"""CA[1] against libDAI's loop corrections, on one thread."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.common import AbsentError, Row, Setting, duration, marginal_error, parse_uai, timed

MR = "MR[updates=FULL,inits=RESPPROP,tol=1e-9]"
LCBP_WITH_PAIRS = (
    "LC[cavity=PAIR,reinit=0,updates=SEQFIX,maxiter=10000,tol=1e-9,cavainame=BP,"
    "cavaiopts=[updates=SEQMAX,tol=1e-9,maxiter=10000,logdomain=0]]"
)
CONTESTS = [
    ("ferro-3reg-120", "MR", MR),
    ("three-state-3reg-60", "LCBP, pairs", LCBP_WITH_PAIRS),
    ("triple-factors-60", "LCBP, pairs", LCBP_WITH_PAIRS),
]


def to_fg(model: str) -> str:
    states, factors = parse_uai(model)
    lines = [str(len(factors))]
    for factor in factors:
        scope = factor.scope[::-1]
        lines += ["", str(len(scope)), " ".join(map(str, scope))]
        lines += [" ".join(str(states[variable]) for variable in scope), str(len(factor.table))]
        lines += [f"{at} {entry!r}" for at, entry in enumerate(factor.table)]
    return "\n".join(lines) + "\n"


def seconds_of(testdai: Path, model: str, method: str) -> float:
    """As testdai reports them, which leaves out reading."""
    with tempfile.NamedTemporaryFile("w", suffix=".fg") as file:
        file.write(to_fg(model))
        file.flush()
        command = [str(testdai.resolve()), "--filename", file.name, "--methods", method]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    row = next(line for line in output.splitlines() if not line.startswith("#"))
    return float(row.split("\t")[1])


def run(setting: Setting) -> Iterator[Row]:
    if setting.libdai is None:
        raise AbsentError("give the path of libDAI's testdai with --libdai")
    folder = setting.folder("reference")
    yield ["Model", "libDAI's method", "Its time", "CA[1]", "Ratio", "Error of CA[1]"]
    for name, label, method in CONTESTS:
        model = (folder / f"{name}.uai").read_text()
        theirs = seconds_of(setting.libdai, model, method)
        answer, ours = timed(setting.cavity, model, "--method ca --threads 1")
        error = marginal_error(answer, setting.cavity.infer(model, "--method exact"))
        yield [
            name,
            label,
            duration(theirs),
            duration(ours),
            f"{theirs / ours:,.0f}",
            f"{error:.1e}",
        ]
