"""Pictures. Each ``plot_*`` function draws on the Matplotlib axes ``ax`` and returns them.

Without ``ax`` it makes a figure of its own, which needs no display and is unknown to pyplot.
"""

from imspe_sym.plots.designs import plot_design
from imspe_sym.plots.fits import plot_fit
from imspe_sym.plots.phases import plot_phase_designs, plot_phases
from imspe_sym.plots.saving import save_figure
from imspe_sym.plots.separations import plot_separation
from imspe_sym.plots.surfaces import plot_hue, plot_surface
from imspe_sym.plots.tornadoes import plot_tornado
from imspe_sym.plots.variances import plot_variance

__all__ = [
    "plot_design",
    "plot_fit",
    "plot_hue",
    "plot_phase_designs",
    "plot_phases",
    "plot_separation",
    "plot_surface",
    "plot_tornado",
    "plot_variance",
    "save_figure",
]
