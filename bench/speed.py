"""The correction against libDAI, on small and middling models."""

import statistics
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from bench import libdai
from bench.common import MIDDLING, Row, Setting, duration, timed, times


def _warm(setting: Setting, model: Path, order: int, truth: Path, runs: int) -> tuple[float, float]:
    """The mean time of the later calls in one process, and the error."""
    methods = ",".join([f"ca{order}"] * (runs + 1))
    rows = setting.cavity.compare(
        model, [f"--reference={truth}", f"--methods={methods}", "--threads=2"]
    )
    return statistics.mean(row["seconds"] for row in rows[1:]), rows[0]["rms_error"]


def _truth_of(setting: Setting, model: Path) -> Path:
    """Too large for the exact solver, so the next order stands in."""
    marginals = setting.cavity.infer(model, "--method ca --order 2 --cutoff 0")["marginals"]
    path = setting.scratch / "truth.MAR"
    lists = (" ".join(map(repr, [len(marginal), *marginal])) for marginal in marginals)
    path.write_text(f"MAR {len(marginals)} {' '.join(lists)}")
    return path


def run(setting: Setting) -> Iterator[Row]:
    testdai = setting.testdai()
    folder = setting.folder("reference")
    ferro, three_state, triples = (
        folder / f"{name}.uai"
        for name in ("ferro-3reg-120", "three-state-3reg-60", "triple-factors-60")
    )
    middling = setting.generated(MIDDLING)
    contests = [
        (ferro, 1, "MR", libdai.MR),
        (ferro, 2, "MR", libdai.MR),
        (three_state, 1, "LCBP, pairs", libdai.LCBP_WITH_PAIRS),
        (triples, 1, "LCBP, pairs", libdai.LCBP_WITH_PAIRS),
        (middling, 1, "BP", libdai.BP),
    ]
    peer_seconds = cache(libdai.seconds_of)
    yield ["Model", "Order", "Error", "libDAI", "Warm", "Ratio", "Fresh", "Ratio"]
    for model, order, label, method in contests:
        truth = _truth_of(setting, model) if model == middling else model.with_suffix(".exact.MAR")
        theirs = peer_seconds(testdai, model, method)
        _, fresh = timed(setting.cavity, model, f"--method ca --order {order} --threads 2", 2)
        warm, error = _warm(setting, model, order, truth, round(4 / fresh))
        yield [
            "ferromagnet, N = 1,000" if model == middling else model.stem,
            str(order),
            f"{error:.1e}",
            f"{label}: {duration(theirs)}",
            *(cell for ours in (warm, fresh) for cell in (duration(ours), times(theirs / ours))),
        ]
