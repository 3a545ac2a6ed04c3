"""Averages over the samples, and the slopes of their power laws."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from experiments.records import Record


@dataclass(frozen=True)
class Curve:
    x: list[float]
    y: list[float]
    # At each point, the share of the samples that converged. Only those are averaged.
    converged: list[float]

    def slope(self, smallest: float = 0) -> float:
        """Of the least-squares line through the logarithms, from `smallest` up."""
        x, y = np.array(self.x), np.array(self.y)
        return float(np.polyfit(np.log(x[x >= smallest]), np.log(y[x >= smallest]), 1)[0])


def average(records: list[Record], method: str, x: str, y: str, geometric: bool = False) -> Curve:
    """`x` names a field of Case, and `y` one of Record. A point needs half of its samples."""
    samples: dict[float, list[Record]] = defaultdict(list)
    for record in records:
        if record.method == method:
            samples[getattr(record.case, x)].append(record)
    curve = Curve([], [], [])
    for position, group in sorted(samples.items()):
        values = np.array([getattr(r, y) for r in group if r.status == "converged"])
        if 2 * len(values) < len(group):
            continue
        floor = np.finfo(float).eps
        mean = np.exp(np.mean(np.log(np.maximum(values, floor)))) if geometric else np.mean(values)
        curve.x.append(position)
        curve.y.append(float(mean))
        curve.converged.append(len(values) / len(group))
    return curve
