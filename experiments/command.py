"""The cavity command, called from Python."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Answer = dict[str, Any]

ANSWERED = 0
UNFINISHED = 3


class CommandError(RuntimeError):
    """The command printed no answer."""


@dataclass(frozen=True)
class Cavity:
    program: Path
    launcher: tuple[str, ...] = ()

    def generate(self, arguments: str) -> str:
        """Returns the text of a UAI model."""
        return self._run(["generate", *arguments.split()], "")

    def infer(self, model: str | Path, options: str = "") -> Answer:
        """Takes a file or the text of a UAI model, and returns the answer, converged or not."""
        return self._ask("infer", model, options.split())

    def compare(self, model: str | Path, arguments: list[str]) -> list[Answer]:
        """Returns a row for each method."""
        rows: list[Answer] = self._ask("compare", model, arguments)["methods"]
        return rows

    def _ask(self, command: str, model: str | Path, arguments: list[str]) -> Answer:
        name, text = (str(model), "") if isinstance(model, Path) else ("-", model)
        answer: Answer = json.loads(self._run([command, name, "--format=json", *arguments], text))
        return answer

    def _run(self, arguments: list[str], text: str) -> str:
        run = subprocess.run(
            [*self.launcher, self.program.resolve(), *arguments],
            input=text,
            capture_output=True,
            text=True,
            check=False,
        )
        if run.returncode not in (ANSWERED, UNFINISHED):
            raise CommandError(
                f"cavity {' '.join(arguments)}: {run.stderr.strip() or run.returncode}"
            )
        return run.stdout


def rms_difference(first: list[float], second: list[float]) -> float:
    return float(np.sqrt(np.mean(np.subtract(first, second) ** 2)))
