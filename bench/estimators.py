"""Response against clamping: error and time on one thread, at orders 1 and 2."""

from collections.abc import Iterator

from bench.common import Row, Setting, duration, marginal_error, timed

MODELS = {
    "ferromagnet, N = 60": "-n 60 --beta 0.5 --field-mean 0.2",
    "glass of degree 4, N = 40": "-n 40 --degree 4 --coupling pm --beta 0.4",
    "three states, N = 40": "-n 40 --coupling random --states 3 --beta 0.8",
    "triples, N = 24": "-n 24 --arity 3 --coupling random --beta 0.5",
}
VARIANTS = [(e, t) for t in ("none", "cumulant") for e in ("clamping", "response")]


def run(setting: Setting) -> Iterator[Row]:
    yield ["Model", "Order", *(f"{estimator}, {truncation}" for estimator, truncation in VARIANTS)]
    for order in (1, 2):
        for name, recipe in MODELS.items():
            model = setting.cavity.generate(f"regular {recipe} --field-deviation 0.5")
            exact = setting.cavity.infer(model, "--method exact")
            row = [name, str(order)]
            for estimator, truncation in VARIANTS:
                options = (
                    f"--method ca --order {order} --estimator {estimator} --truncation {truncation}"
                )
                answer, seconds = timed(setting.cavity, model, f"{options} --threads 1", 0.3)
                remark = "" if answer["status"] == "converged" else ", not converged"
                row.append(f"{marginal_error(answer, exact):.1e} in {duration(seconds)}{remark}")
            yield row
