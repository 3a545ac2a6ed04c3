"""All marginals of the bnlearn networks, beside pyAgrum, both called from Python."""

import gzip
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import cavity
from bench.common import AbsentError, Row, Setting, duration, times

Marginals = dict[str, Any]


def _timed(work: Callable[[], Marginals]) -> tuple[Marginals, float]:
    """The answer, and the mean time of the runs that fill half a second."""
    start, runs = time.perf_counter(), 0
    while runs == 0 or time.perf_counter() - start < 0.5:
        answer = work()
        runs += 1
    return answer, (time.perf_counter() - start) / runs


def _plain_copy(path: Path, folder: Path) -> Path:
    """pyAgrum takes neither gzip nor such states as `<5`, so each is spelt in letters."""

    def in_letters(names: re.Match[str]) -> str:
        spelt = ("s" + name.strip().encode().hex() for name in names[2].split(","))
        return names[1] + ", ".join(spelt)

    text = gzip.decompress(path.read_bytes()).decode()
    copy = folder / path.stem
    copy.write_text(re.sub(r"(\] \{|^  \()([^})]*)", in_letters, text, flags=re.M))
    return copy


def _row(path: Path, network: Any, engine_of: Callable[[Any], Any]) -> Row:
    model = cavity.read(path)
    compiled = cavity.compile(model)

    def ours(target: cavity.Model | cavity.CompiledModel, evidence: dict[str, int]) -> Marginals:
        return dict(cavity.infer(target, evidence, method="exact", threads=1).marginals)

    def theirs(evidence: dict[str, int]) -> Marginals:
        engine = engine_of(network)
        engine.setNumberOfThreads(1)
        engine.setEvidence(evidence)
        engine.makeInference()
        return {name: engine.posterior(name).toarray() for name in model.variables}

    cells, gaps = [], []
    last = model.variables[-1]
    for evidence in ({}, {last: int(ours(compiled, {})[last].argmax())}):
        answer, own = _timed(lambda: ours(model, evidence))  # noqa: B023 - called at once.
        truth, peer = _timed(lambda: theirs(evidence))  # noqa: B023
        gaps += [np.abs(answer[name] - truth[name]).max() for name in truth]
        cells += [duration(own), times(peer / own)]
    return [
        path.name.split(".")[0],
        *cells,
        duration(_timed(lambda: ours(compiled, evidence))[1]),
        f"{max(gaps):.0e}",
    ]


def run(setting: Setting) -> Iterator[Row]:
    try:
        import pyagrum
    except ImportError:
        raise AbsentError("pyAgrum is not installed") from None
    paths = sorted(setting.folder("models/bif").glob("*.bif.gz"))
    yield [
        "Network",
        "No evidence",
        "Ratio",
        "One observation",
        "Ratio",
        "Compiled",
        "Largest difference",
    ]
    for path in paths:
        network = pyagrum.loadBN(str(_plain_copy(path, setting.scratch)))
        yield _row(path, network, pyagrum.LazyPropagation)
