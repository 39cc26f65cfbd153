"""What all pictures share."""

from typing import Any

#: From the palette of Okabe and Ito, which stays distinct under colour blindness.
COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#F0E442", "#000000")
GREY = "#999999"


def axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def use_powers(axis: Any, base: int) -> None:
    """Label an axis of logarithms with their powers. The counts themselves may overflow a float."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True))
    axis.set_major_formatter(lambda power, _: f"${base}^{{{round(power)}}}$")
