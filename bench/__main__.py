import argparse
from pathlib import Path

from bench import accuracy, estimators, libdai, log_z, memory
from bench.common import AbsentError, Setting, print_table
from experiments.command import Cavity

BENCHMARKS = {
    "libdai": libdai.run,
    "reference": accuracy.on_reference,
    "estimators": estimators.run,
    "log-z": log_z.run,
    "memory": memory.run,
    "competition": accuracy.on_competition,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench", description="Run the benchmarks.")
    parser.add_argument("--cavity", type=Path, default=Path("build/bin/cavity"), help="the command")
    parser.add_argument("--libdai", type=Path, help="libDAI's testdai program, built elsewhere")
    parser.add_argument(
        "--shared", type=Path, default=Path("../shared"), help="holds reference/ and models/uai/"
    )
    parser.add_argument("--only", choices=BENCHMARKS, action="append", help="repeats; default: all")
    arguments = parser.parse_args()
    setting = Setting(Cavity(arguments.cavity), arguments.shared, arguments.libdai)
    for name in arguments.only or BENCHMARKS:
        print(f"\n## {name}\n")
        try:
            print_table(BENCHMARKS[name](setting))
        except AbsentError as reason:
            print(f"Skipped: {reason}.")


if __name__ == "__main__":
    main()
