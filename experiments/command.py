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

    def generate(self, arguments: str) -> str:
        """Returns the text of a UAI model."""
        return self._run(["generate", *arguments.split()], "")

    def infer(self, model: str, options: str = "") -> Answer:
        """Takes the text of a UAI model, and returns the JSON answer, converged or not."""
        answer: Answer = json.loads(
            self._run(["infer", "-", "--format=json", *options.split()], model)
        )
        return answer

    def _run(self, arguments: list[str], text: str) -> str:
        run = subprocess.run(
            [self.program.resolve(), *arguments],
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
