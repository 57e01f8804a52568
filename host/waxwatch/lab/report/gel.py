"""The report's plot of the static yield stress."""

import numpy as np
from matplotlib.figure import Figure

from waxwatch.fluids.gel import Gel
from waxwatch.plotting import TEMPERATURE, logarithmic, new_figure
from waxwatch.units import ZERO_C_K

_INK = "#33608c"


def gel_figure(gel: Gel) -> Figure:
    figure, axes = new_figure(TEMPERATURE)
    kelvin, pascals = np.array(gel.measured).T
    t = np.linspace(kelvin.min(), max(kelvin.max(), gel.gel_point_k or 0), 50)
    curve = gel.tau_0_pa * np.exp(gel.beta_per_k * (gel.t0_k - t))
    factor = np.exp(2 * np.hypot(gel.ln_tau_0_error, gel.beta_error_per_k * (gel.t0_k - t)))
    axes.fill_between(
        t - ZERO_C_K, curve / factor, curve * factor, color=_INK, alpha=0.15, linewidth=0
    )
    axes.plot(t - ZERO_C_K, curve, color=_INK, linewidth=1.3, label="fitted")
    axes.plot(kelvin - ZERO_C_K, pascals, "o", color=_INK, markersize=4.5, label="measured")
    if gel.gel_point_k is not None:
        axes.axvline(gel.gel_point_k - ZERO_C_K, color="0.2", linestyle=":", label="gel point")
    axes.set_ylabel("Static yield stress (Pa)")
    logarithmic(axes, "y")
    figure.legend(loc="outside right upper", frameon=False)
    return figure
