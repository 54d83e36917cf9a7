"""The case study's picture: one author's butterflies in two venues, as in the paper's first figure.

python -m benchmarks.venues DATA_FOLDER docs/images/venues.png
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import core
from benchmarks.harness import DATA_SETS

AUTHOR = "David S. Ebert"
VENUES = {
    "visualization": ("IEEE Visualization", "#0072b2", "o"),
    "ieeevast": ("IEEE VAST (visual analytics)", "#e69f00", "s"),
}
QUERY = "SELECT author, paper, year, SPLIT_PART(paper, '/', 2) AS venue FROM rows"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    segments = core.build(arguments.data / DATA_SETS["dblp-vis"], by="venue", sql=QUERY)
    chosen = {venue: segments[venue] for venue in VENUES}
    rows = core.trend(chosen, step="1y", width="5y", ego=core.Ego("left", AUTHOR)).to_polars()
    figure = Figure((7.5, 3.4), dpi=110, layout="constrained")
    axes = figure.subplots()
    for venue, (label, colour, marker) in VENUES.items():
        own = rows.filter(index=venue)
        axes.plot(own["end"].dt.year(), own["butterflies"], marker=marker, c=colour, label=label)
    axes.set(title=f"Butterflies in the ego network of {AUTHOR}", xlabel="Five years up to")
    axes.set_yscale("symlog", linthresh=1, linscale=0.5)
    axes.set_yticks([0, 1, 10, 100, 500], ["0", "1", "10", "100", "500"])
    axes.set_ylim(-0.2, 800)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(arguments.picture)


if __name__ == "__main__":
    main()
