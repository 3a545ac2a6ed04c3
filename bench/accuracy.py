"""Every method on public models whose answers are known, on all threads."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

from bench.common import Row, Setting, duration

REMARKS = {"converged": "", "not_converged": " †", "timed_out": " (timed out)"}


def _compare(setting: Setting, arguments: list[str | Path], key: str) -> Row:
    command = [setting.cavity.program.resolve(), "compare", "--format=json", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if not run.stdout:
        raise subprocess.CalledProcessError(run.returncode, command, stderr=run.stderr)
    return [
        "refused"
        if row["status"] == "refused"
        else f"{row[key]:.1e} in {duration(row['seconds'])}{REMARKS[row['status']]}"
        for row in json.loads(run.stdout)["methods"]
    ]


def on_reference(setting: Setting) -> Iterator[Row]:
    paths = sorted(setting.folder("reference").glob("*.uai"))
    yield ["Model", "BP", "CA[1]", "CA[2]"]
    for path in paths:
        truth = path.with_suffix(".exact.MAR")
        yield [
            path.stem,
            *_compare(setting, [path, "--reference", truth, "--methods=bp,ca1,ca2"], "rms_error"),
        ]


def on_competition(setting: Setting) -> Iterator[Row]:
    paths = sorted(setting.folder("models/uai").glob("*.uai"))
    yield ["Model", "BP", "CA[1]", "Exact"]
    for path in paths:
        files: list[str | Path] = [path, "--evidence", f"{path}.evid", "--reference", f"{path}.MAR"]
        yield [path.stem, *_compare(setting, [*files, "--methods=bp,ca1,exact"], "hellinger")]
