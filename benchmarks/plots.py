"""Side-by-side plots on logarithmic axes, one a data set."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

Curves = dict[str, list[tuple[float, float]]]

# Hollow markers of different sizes, so that curves which coincide both show.
_STYLES = (("#0072b2", "o", 11), ("#e69f00", "s", 5), ("#009e73", "^", 7))


def plot_panels(panels: dict[str, Curves], across: str, up: str, path: Path) -> None:
    figure = Figure((3.6 * len(panels), 3.5), dpi=110, layout="constrained")
    row = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
    plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
    for axes, (title, curves) in zip(row, panels.items(), strict=True):
        for (label, points), (colour, marker, size) in zip(curves.items(), _STYLES, strict=False):
            xs, ys = zip(*sorted(points), strict=True)
            axes.loglog(xs, ys, color=colour, marker=marker, ms=size, mfc="none", label=label)
        axes.set(title=title, xlabel=across)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(plain)
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    row[0].set_ylabel(up)
    figure.legend(
        *row[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig(path)
