"""Runs what a study still lacks, one model on each core."""

import os
from concurrent.futures import ThreadPoolExecutor

from tqdm import tqdm

from experiments.command import Answer, Cavity, rms_difference
from experiments.records import Record, RecordFile
from experiments.studies import METHODS, Case, Study

# CA[2] is good to about 1e-9 on the largest models, which the tolerance must not hide.
COMMON = "--spins --threads 1 --tol 1e-11"


def _correlations(answer: Answer) -> list[float]:
    return [link["correlation"] for link in answer["spins"]["links"]]


def measure(cavity: Cavity, case: Case, methods: list[str]) -> list[Record]:
    model = cavity.generate(
        f"regular -n {case.size} --degree 3 --coupling {case.coupling} --beta {case.beta} "
        f"--field-mean {case.field_mean} --field-deviation {case.field_deviation} "
        f"--seed {case.seed}"
    )
    exact = cavity.infer(model, f"--method exact {COMMON}")
    scale = case.beta * len(exact["spins"]["links"])
    exact_energy = exact["spins"]["link_energy"] / scale
    records = []
    for method in methods:
        answer = cavity.infer(model, f"{METHODS[method]} {COMMON}")
        energy = answer["spins"]["link_energy"] / scale
        records.append(
            Record(
                case,
                method,
                answer["status"],
                exact_energy,
                energy,
                energy_error=abs(energy - exact_energy),
                link_error=rms_difference(_correlations(answer), _correlations(exact)),
                magnetisation_error=rms_difference(
                    answer["spins"]["magnetisations"], exact["spins"]["magnetisations"]
                ),
                log_z_error=None
                if answer["log_z"] is None
                else abs(answer["log_z"] - exact["log_z"]),
                seconds=answer["seconds"]["solve"],
            )
        )
    return records


def complete(cavity: Cavity, study: Study, file: RecordFile) -> None:
    done = {(record.case, record.method) for record in file.records}
    wanted = {
        case: [m for m in study.methods(case) if (case, m) not in done] for case in study.cases
    }
    pending = [case for case in study.cases if wanted[case]]
    total = len(study.cases)
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        results = pool.map(lambda case: measure(cavity, case, wanted[case]), pending)
        for records in tqdm(
            results, study.name, total, initial=total - len(pending), unit="model", disable=None
        ):
            file.append(records)
    finally:
        pool.shutdown(cancel_futures=True)
