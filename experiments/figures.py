"""One figure for each study."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from experiments.curves import Curve, average
from experiments.records import Record
from experiments.studies import CRITICAL_BETA

COLOURS = {
    "CA[0]": "#D55E00",
    "CA[1] clamping": "#009E73",
    "CA[1] response": "#0072B2",
    "CA[1] default": "#009E73",
    "CA[2] response": "#000000",
    "CA[2] default": "#000000",
}
# The marker, the line and the label of each quantity.
STYLES = {
    "energy": ("o", "-", "energy"),
    "energy_error": ("o", "-", "energy"),
    "link_error": ("s", "--", "links"),
    "magnetisation_error": ("^", ":", "spins"),
    "log_z_error": ("o", "-", "ln Z"),
}


@dataclass(frozen=True)
class Slope:
    panel: str
    method: str
    quantity: str
    slope: float
    slope_of_larger_half: float


@dataclass
class Sheet:
    """A figure, and the slopes fitted in it."""

    figure: Figure = field(default_factory=lambda: Figure(layout="constrained"))
    slopes: list[Slope] = field(default_factory=list)

    def panels(self, titles: list[str]) -> list[Axes]:
        """Two in a row."""
        rows, columns = (len(titles) + 1) // 2, min(len(titles), 2)
        self.figure.set_size_inches(5.6 * columns, 5.4 * rows)
        return [
            self.figure.add_subplot(rows, columns, k + 1, title=t) for k, t in enumerate(titles)
        ]

    def against_size(
        self, axes: Axes, records: list[Record], quantities: list[str], geometric: bool = False
    ) -> None:
        for method in _methods(records):
            for quantity in quantities:
                curve = average(records, method, "size", quantity, geometric)
                larger_half = curve.slope(curve.x[(len(curve.x) - 1) // 2])
                self.slopes.append(
                    Slope(axes.get_title(), method, quantity, curve.slope(), larger_half)
                )
                _draw(
                    axes,
                    curve,
                    method,
                    quantity,
                    f": {curve.slope():.2f}".replace("-", "\N{MINUS SIGN}"),
                )
        sizes = sorted({record.case.size for record in records})
        axes.set(xscale="log", yscale="log", xlabel="N", ylabel=_error_label(geometric))
        axes.set_xticks(sizes, [str(size) for size in sizes])
        axes.xaxis.set_minor_formatter(NullFormatter())
        _add_legend(axes, "with fitted slopes")


def _methods(records: list[Record]) -> list[str]:
    return sorted({record.method for record in records})


def _error_label(geometric: bool) -> str:
    return "geometric mean error" if geometric else "mean error"


def _draw(axes: Axes, curve: Curve, method: str, quantity: str, remark: str = "") -> None:
    """A hollow point stands for samples of which some did not converge."""
    marker, line, name = STYLES[quantity]
    colour = COLOURS[method]
    axes.plot(
        curve.x,
        curve.y,
        marker + line,
        color=colour,
        markersize=5,
        label=f"{method}, {name}{remark}",
    )
    for x, y, share in zip(curve.x, curve.y, curve.converged, strict=True):
        if share < 1:
            axes.plot(x, y, marker, color=colour, markerfacecolor="white", markersize=5)


def _add_legend(axes: Axes, title: str | None = None) -> None:
    axes.grid(alpha=0.25)
    axes.legend(
        fontsize=8,
        title=title,
        title_fontsize=8,
        ncols=2,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
    )


def _against_beta(
    axes: Axes, records: list[Record], quantities: list[str], geometric: bool
) -> None:
    for method in _methods(records):
        for quantity in quantities:
            _draw(axes, average(records, method, "beta", quantity, geometric), method, quantity)
    axes.set(xlabel="β", ylabel=_error_label(geometric), yscale="log")


def _size(sheet: Sheet, records: list[Record]) -> None:
    panels = sheet.panels(["Ferromagnet, β = 0.3", "Spin glass, β = 0.3"])
    for axes, coupling in zip(panels, ("ferro", "pm"), strict=True):
        chosen = [record for record in records if record.case.coupling == coupling]
        sheet.against_size(axes, chosen, ["energy_error", "link_error"], geometric=coupling == "pm")


def _temperature(sheet: Sheet, records: list[Record]) -> None:
    size = records[0].case.size
    energy, error = sheet.panels([f"Ferromagnet, N = {size}", "Error of the link energies"])
    exact = average(records, "CA[0]", "beta", "exact_energy")
    energy.plot(exact.x, exact.y, color="#CC79A7", linewidth=5, alpha=0.5, label="exact")
    for method in _methods(records):
        _draw(energy, average(records, method, "beta", "energy"), method, "energy")
    energy.set(xlabel="β", ylabel="energy of a link")
    _against_beta(error, records, ["link_error"], geometric=False)
    for axes in (energy, error):
        axes.axvline(CRITICAL_BETA, color="grey", linewidth=0.8, label="critical β")
        _add_legend(axes)


def _by_field(records: list[Record]) -> dict[str, list[Record]]:
    means = sorted({record.case.field_mean for record in records})
    return {
        f"Fields of mean {mean:g}": [r for r in records if r.case.field_mean == mean]
        for mean in means
    }


def _magnetised_temperature(sheet: Sheet, records: list[Record]) -> None:
    groups = _by_field(records)
    panels = sheet.panels([f"{name}, N = {records[0].case.size}" for name in groups])
    for axes, chosen in zip(panels, groups.values(), strict=True):
        _against_beta(axes, chosen, ["link_error", "magnetisation_error"], geometric=True)
        _add_legend(axes)


def _magnetised_size(sheet: Sheet, records: list[Record]) -> None:
    """A few samples rule the means, so the geometric means are drawn below them."""
    groups = _by_field(records)
    views = list(product((False, True), groups))
    beta = records[0].case.beta
    panels = sheet.panels(
        [f"{name}, β = {beta}: {_error_label(geometric)}" for geometric, name in views]
    )
    for axes, (geometric, name) in zip(panels, views, strict=True):
        sheet.against_size(
            axes, groups[name], ["energy_error", "link_error", "magnetisation_error"], geometric
        )


def _log_z(sheet: Sheet, records: list[Record]) -> None:
    (axes,) = sheet.panels(["Ferromagnet, β = 0.3, fields of deviation 0.3"])
    sheet.against_size(axes, records, ["log_z_error"])


PAINTERS: dict[str, Callable[[Sheet, list[Record]], None]] = {
    "size": _size,
    "temperature": _temperature,
    "magnetised-temperature": _magnetised_temperature,
    "magnetised-size": _magnetised_size,
    "log-z": _log_z,
}


def draw(study: str, records: list[Record], path: Path) -> list[Slope]:
    sheet = Sheet()
    PAINTERS[study](sheet, records)
    sheet.figure.savefig(path, dpi=100)
    return sheet.slopes
