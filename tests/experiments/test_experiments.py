from dataclasses import replace
from pathlib import Path

import pytest

from bench.libdai import to_fg
from experiments.command import Cavity
from experiments.curves import average
from experiments.records import Record, RecordFile
from experiments.runner import complete
from experiments.studies import Case, Study

CAVITY = Cavity(Path(__file__).parents[2] / "build/bin/cavity")
STUDY = Study(
    "trial",
    [Case("ferro", 8, 0.3, 0.0, 0.2, seed) for seed in range(3)],
    lambda _: ["CA[0]", "CA[1] clamping"],
)


def test_a_torn_file_resumes_to_the_same_data(tmp_path):
    path = tmp_path / "trial.csv"
    complete(CAVITY, STUDY, RecordFile(path))
    whole = RecordFile(path).records
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:4]) + lines[4][:-3])

    complete(CAVITY, STUDY, RecordFile(path))
    resumed = RecordFile(path).records
    assert resumed[:3] == whole[:3]  # With the same timings, so they were not run again.
    assert [replace(r, seconds=0) for r in resumed] == [replace(r, seconds=0) for r in whole]
    assert whole[1].link_error < whole[0].link_error


def test_a_foreign_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "trial.csv"
    path.write_text("a,b\n1,2")
    with pytest.raises(ValueError, match="cannot be resumed"):
        RecordFile(path)
    assert path.read_text() == "a,b\n1,2"


def test_slopes_are_fitted_to_converged_samples_only():
    def record(size, error, status="converged"):
        return Record(Case("ferro", size, 0.3, 0, 0, 0), "m", status, 0, 0, error, 0, 0, None, 0)

    records = [record(size, size**-2) for size in (10, 20, 40)]
    records += [record(20, 1, "not_converged"), record(80, 1, "not_converged")]
    curve = average(records, "m", "size", "energy_error")
    assert curve.slope() == pytest.approx(-2)
    assert curve.converged == [1, 0.5, 1]


def test_libdai_gets_scopes_reversed_as_its_first_variable_runs_fastest():
    text = to_fg("MARKOV 2 2 3 1 2 0 1 6 1 2 3 4 5 6")
    assert text.splitlines()[2:8] == ["2", "1 0", "3 2", "6", "0 1.0", "1 2.0"]
