"""Draw the figures of the README and of controllers.md: python docs/make_figures.py

The second takes the runs of `pyffc sweep anywhere` from results/, and makes those that are missing.
"""

from pathlib import Path

import pyffc
from pyffc.report.page import new_figure
from pyffc.report.sweep_figures import outcome_map
from pyffc.report.traces import draw_frequency, legend_above

FIGURES = Path(__file__).with_name("figures")

figure = new_figure(8, 3)
axes = figure.subplots()
draw_frequency(axes, pyffc.run_study("bus16", {"duration_s": 6}))
legend_above(axes)
figure.savefig(FIGURES / "bus16.png", dpi=130)

outcome_map(pyffc.run_sweep("anywhere", folder="results/anywhere-sweep")).savefig(FIGURES / "anywhere.png", dpi=100)
