"""The peak memory of the whole command, against the number of spins."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from bench.common import Row, Setting, duration


def _peak_bytes(command: list[str]) -> int:
    """Polls Linux's high-water mark, since a child's rusage starts at its parent's size."""
    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
                if line.startswith("VmHWM:"):
                    peak = 1024 * int(line.split()[1])
            time.sleep(0.001)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak


def run(setting: Setting) -> Iterator[Row]:
    yield ["Spins", "Peak memory", "Time, all threads"]
    for spins in (2500, 5000, 10000):
        with tempfile.NamedTemporaryFile("w", suffix=".uai") as file:
            file.write(
                setting.cavity.generate(f"regular -n {spins} --beta 0.3 --field-deviation 0.3")
            )
            file.flush()
            start = time.perf_counter()
            peak = _peak_bytes(
                [str(setting.cavity.program.resolve()), "infer", file.name, "--method=ca"]
            )
        yield [f"{spins:,}", f"{peak / 1e6:.0f} MB", duration(time.perf_counter() - start)]
