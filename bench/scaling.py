"""Time and memory against the number of spins, beside the peers' plain BP."""

import json
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bench import libdai
from bench.common import MIDDLING, SPARSE_FERROMAGNET, Row, Setting, duration, marginal_error, timed

SIZES = (10**3, 10**4, 10**5, 10**6)
LARGEST_FOR_LIBDAI = 10**5
LARGEST_WITH_NO_CUTOFF = 10**4
# PGMax works in single precision.
LOOSE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Usage:
    peak_bytes: int
    read_seconds: float


def _usage(setting: Setting, model: Path) -> Usage:
    """Polls Linux's high-water mark, since a child's rusage starts at its parent's size."""
    output = setting.scratch / "answer.json"
    program = setting.cavity.program.resolve()
    command: list[str | Path] = [
        program,
        "infer",
        model,
        "--method=ca",
        "--format=json",
        "-o",
        output,
    ]
    peak = 0
    with subprocess.Popen(command) as process:
        while process.poll() is None:
            for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
                if line.startswith("VmHWM:"):
                    peak = 1024 * int(line.split()[1])
            time.sleep(0.001)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Usage(peak, json.loads(output.read_text())["seconds"]["read"])


def _pgmax_seconds(python: Path, model: Path, marginals: list[list[float]]) -> float:
    command = [str(python), "-m", "bench.pgmax_bp", str(model), str(LOOSE_TOLERANCE)]
    answer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    np.testing.assert_allclose(answer["first"], marginals[: len(answer["first"])], atol=1e-4)
    return float(answer["seconds"])


def _seconds(setting: Setting, spins: int, model: Path) -> dict[str, float]:
    options = {"CA[1]": "--method ca", "BP": "--method bp"}
    if spins <= LARGEST_WITH_NO_CUTOFF:
        options["CA[1], no cutoff"] = "--method ca --cutoff 0"
    seconds = {
        name: timed(setting.cavity, model, f"{text} --threads 2")[1]
        for name, text in options.items()
    }
    if setting.libdai and spins <= LARGEST_FOR_LIBDAI:
        seconds["libDAI's BP"] = libdai.seconds_of(setting.libdai, model, libdai.BP, 1)
    if setting.pgmax:
        loose = f"--method bp --threads 2 --tol {LOOSE_TOLERANCE}"
        answer, seconds["BP to 1e-6"] = timed(setting.cavity, model, loose, 5)
        seconds["PGMax to 1e-6"] = _pgmax_seconds(setting.pgmax, model, answer["marginals"])
    return seconds


def _plot(by_size: dict[int, dict[str, float]], path: Path) -> None:
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.subplots()
    for name in by_size[SIZES[0]]:
        sizes = [size for size in by_size if name in by_size[size]]
        style = "s--" if name.startswith(("libDAI", "PGMax")) else "o-"
        axes.loglog(sizes, [by_size[size][name] for size in sizes], style, label=name)
    axes.set(xlabel="spins", ylabel="seconds")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=100)


def run(setting: Setting) -> Iterator[Row]:
    by_size: dict[int, dict[str, float]] = {}
    for spins in SIZES:
        model = setting.generated(f"{SPARSE_FERROMAGNET} -n {spins}")
        seconds = by_size[spins] = _seconds(setting, spins, model)
        names = list(by_size[SIZES[0]])
        if spins == SIZES[0]:
            yield ["Spins", *names, "Memory of CA[1]", "Reading"]
        usage = _usage(setting, model)
        megabytes = model.stat().st_size / 1e6
        yield [
            f"{spins:,}",
            *(duration(seconds[name]) if name in seconds else "" for name in names),
            f"{usage.peak_bytes / 1e6:,.0f} MB",
            f"{megabytes:.3g} MB at {megabytes / usage.read_seconds:.0f} MB/s",
        ]
    _plot(by_size, setting.plots / "time_against_size.png")


CUTOFF_MODELS = {
    "ferromagnet, N = 6,000": f"{SPARSE_FERROMAGNET} -n 6000",
    "ferromagnet at β = 0.5, N = 1,000": MIDDLING,
    "Erdős-Rényi glass, N = 6,000": "erdos-renyi -n 6000 --coupling pm --field-deviation 0.3",
    "three states, N = 3,000": "regular -n 3000 --coupling random --states 3 --beta 0.8",
    "triples, N = 3,000": "regular -n 3000 --coupling random --arity 3 --beta 0.5",
    "grid at β = 0.2, 60 by 60": "grid --rows 60 --columns 60 --beta 0.2 --field-deviation 0.3",
}


def on_cutoff(setting: Setting) -> Iterator[Row]:
    """What the default cutoff loses, as a share of the correction."""
    yield ["Model", "Cutoff", "Share lost", "Time", "With no cutoff"]
    for name, recipe in CUTOFF_MODELS.items():
        model = setting.generated(recipe)
        bp, local, whole = (
            setting.cavity.infer(model, f"--method {method}")
            for method in ("bp", "ca", "ca --cutoff 0")
        )
        share = marginal_error(local, whole) / marginal_error(bp, whole)
        seconds = (duration(answer["seconds"]["solve"]) for answer in (local, whole))
        yield [name, f"{local['ca']['cutoff']:g}", f"{share:.2%}", *seconds]
