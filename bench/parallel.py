"""Two threads against one, and two ranks against one."""

import shutil
import statistics
from collections.abc import Iterator
from dataclasses import replace

from bench.common import SPARSE_FERROMAGNET, Row, Setting, duration, times

ROUNDS = 5
MPIRUN = ("mpirun", "--allow-run-as-root", "--mca", "pml", "ob1", "--mca", "btl", "self,vader")
WORK = {
    "CA[2], N = 120": (f"{SPARSE_FERROMAGNET} -n 120", "--order 2"),
    "CA[1], no cutoff, N = 6,000": (f"{SPARSE_FERROMAGNET} -n 6000", "--cutoff 0"),
    "CA[1], grid of 200 by 200": (
        "grid --rows 200 --columns 200 --beta 0.2 --field-deviation 0.3",
        "",
    ),
    "CA[1], N = 100,000": (f"{SPARSE_FERROMAGNET} -n 100000", ""),
}


def run(setting: Setting) -> Iterator[Row]:
    """The ways take turns, so that all meet the same moods of the machine."""
    ways = {"One thread": (setting.cavity, 1), "Two threads": (setting.cavity, 2)}
    if shutil.which("mpirun"):
        ways["Two ranks"] = (replace(setting.cavity, launcher=(*MPIRUN, "-n", "2")), 1)
    yield ["Work", *ways, "Same answer"]
    for name, (recipe, options) in WORK.items():
        model = setting.generated(recipe)
        seconds: dict[str, list[float]] = {way: [] for way in ways}
        marginals = {}
        for _ in range(ROUNDS):
            for way, (cavity, threads) in ways.items():
                answer = cavity.infer(model, f"--method ca {options} --threads {threads}")
                seconds[way].append(answer["seconds"]["solve"])
                marginals[way] = answer["marginals"]
        alone, *together = map(statistics.mean, seconds.values())
        same = all(other == marginals["One thread"] for other in marginals.values())
        gains = (f"{times(alone / other)} times as fast" for other in together)
        yield [name, duration(alone), *gains, "yes" if same else "NO"]
