"""Error against time, for our methods and libDAI's."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench import libdai
from bench.common import Row, Setting, duration
from bench.uai import parse_uai

OURS = {"bp": "BP", "ca1": "CA[1]", "ca2": "CA[2]", "exact": "exact"}
THEIRS = {
    libdai.JUNCTION_TREE: "exact",
    libdai.BP: "BP",
    libdai.LCBP_WITH_PAIRS: "LCBP, pairs",
    libdai.LCBP_WHOLE: "LCBP, whole",
    libdai.MR: "MR",
}
# Where an exact answer is drawn.
FLOOR = 1e-8

# The time and the largest error, by method.
Points = dict[str, tuple[float, float]]


def _ours(setting: Setting, model: Path) -> Points:
    """The first run only starts the threads."""
    truth = model.with_suffix(".exact.MAR")
    rows = setting.cavity.compare(
        model, [f"--reference={truth}", f"--methods=ca1,{','.join(OURS)}", "--threads=2"]
    )
    return {OURS[row["method"]]: (row["seconds"], row["max_error"]) for row in rows[1:]}


def _theirs(testdai: Path, model: Path) -> Points:
    states, factors = parse_uai(model.read_text())
    spins = max(states) == 2 and max(len(factor.scope) for factor in factors) == 2
    methods = [method for method in THEIRS if spins or method != libdai.MR]
    answers = libdai.solve(testdai, model, methods)
    return {THEIRS[m]: (a.seconds, a.error) for m, a in zip(methods, answers, strict=True)}


def _draw(axes: Axes, label: str, points: Points, style: str, colour: str) -> None:
    for number, (name, (seconds, error)) in enumerate(points.items()):
        place = (seconds, max(error, FLOOR))
        axes.loglog(*place, style, color=colour, label=None if number else label)
        left = name.endswith("pairs")
        axes.annotate(
            name,
            place,
            (-5 if left else 5, 3),
            textcoords="offset points",
            ha="right" if left else "left",
            color=colour,
            fontsize=8,
        )


def run(setting: Setting) -> Iterator[Row]:
    models = sorted(setting.folder("reference").glob("*.uai"))
    figure = Figure(figsize=(9, 7), layout="constrained")
    grid = figure.subplots(2, (len(models) + 1) // 2, sharex=True, sharey=True, squeeze=False)
    yield ["Model", "Program", "Method", "Time", "Largest error"]
    for model, axes in zip(models, grid.flat, strict=False):
        programs = [("cavity", _ours(setting, model), "o", "#0072B2")]
        if setting.libdai:
            programs.append(("libDAI", _theirs(setting.libdai, model), "s", "#D55E00"))
        for program, points, style, colour in programs:
            _draw(axes, program, points, style, colour)
            for name, (seconds, error) in points.items():
                yield [model.stem, program, name, duration(seconds), f"{error:.1e}"]
        axes.set(title=model.stem, xlim=(1e-4, 3e2))
        axes.grid(alpha=0.3)
    grid[0, 0].legend(loc="lower left")
    figure.supxlabel("seconds")
    figure.supylabel("largest error in a marginal")
    figure.savefig(setting.plots / "error_against_time.png", dpi=100)
