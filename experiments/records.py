"""The data: a CSV file for each study, with a row for each model and method."""

import csv
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from experiments.studies import Case


@dataclass(frozen=True)
class Record:
    """Energies are for each link, and without the factor beta."""

    case: Case
    method: str
    status: str
    exact_energy: float
    energy: float
    energy_error: float
    link_error: float
    magnetisation_error: float
    log_z_error: float | None
    seconds: float


HEADER = [field.name for field in (*fields(Case), *fields(Record)[1:])]


def _parse(row: list[str]) -> Record:
    coupling, size, beta, mean, deviation, seed, method, status, *numbers, log_z, seconds = row
    exact_energy, energy, energy_error, link_error, magnetisation_error = map(float, numbers)
    return Record(
        Case(coupling, int(size), float(beta), float(mean), float(deviation), int(seed)),
        method,
        status,
        exact_energy,
        energy,
        energy_error,
        link_error,
        magnetisation_error,
        float(log_z) if log_z else None,
        float(seconds),
    )


class RecordFile:
    """Grows a row at a time. A last line that an interruption has torn is cut off on opening."""

    def __init__(self, path: Path) -> None:
        self._path = path
        text = path.read_bytes() if path.exists() else b""
        whole = text[: text.rfind(b"\n") + 1]
        try:
            header, *rows = list(csv.reader(whole.decode("utf-8-sig").splitlines())) or [HEADER]
            if header != HEADER:
                raise ValueError("its columns differ")
            self.records = [_parse(row) for row in rows]
        except ValueError as error:
            raise ValueError(f"{path} cannot be resumed ({error}); move it away") from error
        with path.open("ab") as file:
            file.truncate(len(whole))
            if not whole:
                file.write(",".join(HEADER).encode() + b"\n")

    def append(self, records: list[Record]) -> None:
        with self._path.open("a", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerows([*astuple(record.case), *astuple(record)[1:]] for record in records)
        self.records += records
