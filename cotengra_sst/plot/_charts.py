"""Charts of enumerators, of error rates, of searches and of schedules."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from cotengra import ContractionTree

from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import JointEnumerator, of_complete
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base.arrays import Reals
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.formatting import short_number
from cotengra_sst._plugin.network.cost import cost
from cotengra_sst._questions.counting.result import Analysis
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.search.result import Search
from cotengra_sst._questions.subject import CLASSICAL_CODE, STABILIZER_CODE
from cotengra_sst.plot._axes import COLORS, GREY, axes, use_powers, use_whole_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cotengra_sst._plugin.network.quimb_tensors import TensorNetwork

_SIDES = {STABILIZER_CODE: ("stabilizers", "normalizer"), CLASSICAL_CODE: ("code", "dual code")}


def weights(result: Analysis[Any] | Enumerator | JointEnumerator, ax: Axes | None = None) -> Axes:
    """Draw the weight distributions A and B on a log scale, with the distance marked.

    A double enumerator is drawn as a heat map, of B for a result of `analyze`. A complete one is
    drawn as its double one.

    Parameters
    ----------
    result : Analysis, Enumerator or JointEnumerator
        What `analyze` has returned, or one enumerator.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If it is any other object.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.plot.weights(sst.analyze(sst.legos.STEANE)).get_title()
    '[[7,1,3]]'
    """
    joint = result.B if isinstance(result, Analysis) else result
    if isinstance(joint, JointEnumerator):
        return _heat_map(joint, f"B of {result}" if isinstance(result, Analysis) else "", axes(ax))
    if isinstance(result, Analysis):
        harmless, undetected = _SIDES.get(result._kind, ("harmless", "undetected"))
        series = [
            (f"B: {undetected}", result.B, "o", "none"),
            (f"A: {harmless}", result.A, ".", None),
        ]
    elif isinstance(result, Enumerator):
        series = [("A", result, "o", None)]
    else:
        raise InputError(
            f"expected a result of analyze or an Enumerator, not {type(result).__name__}"
        )
    ax = axes(ax)
    for (label, enumerator, marker, face), color in zip(series, COLORS, strict=False):
        counts = enumerator.to_dict()
        heights = list(map(math.log10, counts.values()))
        ax.plot(list(counts), heights, marker, label=label, color=color, markerfacecolor=face)
    if isinstance(result, Analysis):
        ax.set_title(f"{result}{'' if result.coset is None else ', a coset'}")
        if result.distance is not None:
            ax.axvline(
                result.distance, color=GREY, linestyle="--", label=f"distance {result.distance}"
            )
    ax.update_datalim([(0, 0), (1, 1)])
    ax.set(xlabel="weight", ylabel="operators")
    use_whole_numbers(ax.xaxis)
    use_powers(ax.yaxis, 10)
    ax.legend(frameon=False)
    return ax


def _heat_map(enumerator: JointEnumerator, title: str, ax: Axes) -> Axes:
    terms = enumerator.to_dict()
    if enumerator.weights == "complete":
        terms = of_complete(terms, Weights.DOUBLE, enumerator.n, None).to_dict()
    heights = np.full((enumerator.max_weight + 1,) * 2, np.nan)
    for (x, z), count in terms.items():
        heights[z, x] = math.log10(count)
    image = ax.imshow(heights, origin="lower", vmin=0, vmax=np.nanmax(heights, initial=1))
    use_powers(ax.figure.colorbar(image, ax=ax, label="operators").ax.yaxis, 10)
    ax.set(xlabel="X and Y letters", ylabel="Z and Y letters", title=title)
    for axis in (ax.xaxis, ax.yaxis):
        use_whole_numbers(axis)
    return ax


def error_rates(
    ps: Sequence[float],
    rates: Sequence[ErrorRate],
    ax: Axes | None = None,
    label: str | None = None,
) -> Axes:
    """Draw results of `logical_error_rate` against p, with bars of one standard error.

    Each call on the same axes adds a curve. An estimate of 0, or one that is not trusted, is drawn
    as its upper limit: an open triangle. A rate of exactly 0 has no place on a log axis, and is
    left out there.

    Parameters
    ----------
    ps : sequence of float
        The physical error rates.
    rates : sequence of ErrorRate
        One for each of them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.
    label : str, optional
        The curve's name in the legend.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If there is not one rate for each p.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> ps = [0.01, 0.1]
    >>> rates = [sst.logical_error_rate(["ZZI", "IZZ"], sst.noise.bit_flip(p)) for p in ps]
    >>> sst.plot.error_rates(ps, rates, label="repetition").get_ylabel()
    'logical error rate'
    """
    if len(ps) != len(rates) or not len(ps) or not all(isinstance(r, ErrorRate) for r in rates):
        raise InputError("expected a result of logical_error_rate for each of one or more p")
    ax = axes(ax)
    color = COLORS[len(ax.containers) % len(COLORS)]
    points = sorted(
        (p, rate.value, rate.standard_error, rate.upper, rate.trusted)
        for p, rate in zip(ps, rates, strict=True)
    )
    probabilities, values, errors, uppers, are_trusted = np.array(points, float).T
    is_seen = (values > 0) & (are_trusted > 0)
    style: dict[str, Any] = {
        "marker": "o",
        "markersize": 4,
        "capsize": 3,
        "color": color,
        "label": label,
    }
    ax.errorbar(probabilities[is_seen], values[is_seen], errors[is_seen], **style)

    is_limit = ~is_seen & (uppers > 0)
    limits = uppers[is_limit]
    if is_limit.any():
        ax.plot(probabilities[is_limit], limits, "v", color=color, markerfacecolor="none")

    ax.set(xlabel="physical error rate", ylabel="logical error rate")
    if _spans_a_wide_range(probabilities[probabilities > 0]):
        ax.set_xscale("log", nonpositive="mask")
    heights = np.append(values[is_seen], limits)
    if _spans_a_wide_range(heights) or (len(heights) and not is_seen.all()):
        ax.set_yscale("log")
    if ax.get_yscale() == "linear":
        ax.plot(
            probabilities[~is_seen], values[~is_seen], "o", markersize=4, color=color, clip_on=False
        )
        ax.autoscale(axis="y")
        ax.set_ylim(bottom=max(0, ax.get_ylim()[0]), auto=None)
    if label is not None:
        # Given outright, a label is kept though it starts with "_", and is not read as mathematics.
        legend = ax.legend(
            ax.containers, [str(each.get_label()) for each in ax.containers], frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return ax


def _spans_a_wide_range(numbers: Reals) -> bool:
    return bool(len(numbers) and 5 * numbers.min() < numbers.max())


def searches(results: Search | Iterable[Search], ax: Axes | None = None) -> Axes:
    """Draw k d^2 / n against n for the best codes of searches, and name the records.

    Parameters
    ----------
    results : Search or iterable of Search
        What `search` has returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If one is no `Search`.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.plot.searches(sst.search(sst.families.bicycle(n)) for n in (18, 30)).get_xlabel()
    'n'
    """
    given = list(results) if isinstance(results, Iterable) else [results]
    if not all(isinstance(each, Search) for each in given):
        raise InputError("expected results of search")
    found = [candidate for each in given for candidate in each.best.values()]
    ax = axes(ax)
    merits = [c._merit for c in found]
    record = 0.0
    dots = ax.scatter([c.code.n for c in found], merits, s=18, c=[c.code.k for c in found])
    use_whole_numbers(ax.figure.colorbar(dots, ax=ax, label="k").ax.yaxis)
    # Names of records that are too close would cover each other.
    least_gain = 0.05 * max(merits, default=0)
    for c in sorted(found, key=lambda c: (c.code.n, -c._merit)):
        if c._merit > record + least_gain:
            place = (c.code.n, c._merit)
            record = c._merit
            ax.annotate(str(c), place, (-4, 3), textcoords="offset points", ha="right", size=8)
    ax.margins(0.18, 0.08)
    ax.set(xlabel="n", ylabel="k d² / n", ylim=(0, None))
    use_whole_numbers(ax.xaxis)
    return ax


def schedule(tn: TensorNetwork, tree: ContractionTree, ax: Axes | None = None) -> Axes:
    """Draw the size of the tensor that each step makes, beside the size that dense costs assume.

    The gap between the two is the density, which is also drawn, below 2^0.

    Parameters
    ----------
    tn, tree
        As for `cost`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        As for `cost`.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> tn = sst.layouts.concatenated(2)
    >>> sst.plot.schedule(tn, tn.contraction_tree("sst")).get_title()
    '10 multiplications'
    """
    found = cost(tn, tree)
    ax = axes(ax)
    steps = range(1, len(found.steps) + 1)
    legs = tn.ind_sizes()
    sparse = [math.log2(step.size) for step in found.steps]
    dense = [sum(math.log2(legs[leg]) for leg in step.legs) for step in found.steps]
    densities = [size - whole for size, whole in zip(sparse, dense, strict=True)]
    ax.step(steps, dense, where="mid", color=GREY, label="dense size")
    ax.step(steps, sparse, where="mid", color=COLORS[0], label="non-zero entries")
    ax.step(steps, densities, where="mid", color=COLORS[1], label="density")
    ax.update_datalim([(1, -1), (1, 1)])
    ax.set(xlabel="step", title=f"{short_number(found.multiplications)} multiplications")
    use_whole_numbers(ax.xaxis)
    use_powers(ax.yaxis, 2)
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3)
    return ax
