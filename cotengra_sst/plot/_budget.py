"""The picture of an error budget."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.rates.budget import ErrorBudget, label_of
from cotengra_sst.plot._axes import COLORS, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: With more bars than this, only some have a label.
_MOST_LABELS = 30


def budget(budget: ErrorBudget, ax: Axes | None = None) -> Axes:
    """Draw a bar for each group of an `error_budget`, with one standard error.

    Parameters
    ----------
    budget : ErrorBudget
        What to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If it is no budget.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> found = sst.error_budget(["ZZI", "IZZ"], sst.noise.bit_flip(0.1), by="qubit")
    >>> len(sst.plot.budget(found).patches)
    3
    """
    if not isinstance(budget, ErrorBudget):
        raise InputError(f"expected a result of error_budget, not {type(budget).__name__}")
    ax = axes(ax)
    groups = list(budget.shares)
    places = range(len(groups))
    errors = [budget.standard_errors[group] for group in groups]
    ax.barh(places, list(budget.shares.values()), xerr=errors, color=COLORS[0])
    labelled = places[:: len(groups) // (_MOST_LABELS + 1) + 1]
    ax.set_yticks(labelled, [label_of(groups[place]) for place in labelled], parse_math=False)
    ax.set_ylim(len(groups) - 0.5, -0.5)
    ax.set_xlabel("d ln(logical error rate) / d ln(noise)")
    return ax
