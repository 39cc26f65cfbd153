"""The picture of a network."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._plugin.network.contents import arrays_and_wiring, is_quimb
from cotengra_sst._plugin.network.flow import Flow
from cotengra_sst._plugin.network.tags import LEGO
from cotengra_sst.plot._axes import COLORS, GREY, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cotengra_sst._plugin.network.quimb_tensors import Tensor, TensorNetwork

_Positions = dict[Hashable, Sequence[float]]
#: The layout by springs takes cubic time.
_MOST_SPRINGS = 600
_LETTER_COLORS = {"X": "#d55e00", "Y": "#cc79a7", "Z": "#009e73"}


def network(tn: TensorNetwork, ax: Axes | None = None, flow: Flow | None = None) -> Axes:
    """Draw the legos, coloured by kind, with a short stroke for each physical or open leg.

    Tags give the geometry: "I{row},{column}" a grid, "LAYER{l}" rings and "LEVEL{l}" a tree. Any
    other network is laid out by its bonds. A logical leg is a dot on its lego.

    Parameters
    ----------
    tn : TensorNetwork
        A network of legos, a list of them, or one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.
    flow : Flow, optional
        An operator from `LegoNetwork.push`. Each leg and bond gets the colour of its letter.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If it is no network of legos, or the flow is of another.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.plot.network(sst.layouts.happy(2)).get_legend().get_texts()[0].get_text()
    '[[5,1,3]]'
    """
    import networkx as nx
    from matplotlib.collections import LineCollection

    from cotengra_sst._plugin.network.lego_network import LegoNetwork

    if is_quimb(tn, "Tensor"):
        tn = LegoNetwork([tn])
    elif isinstance(tn, Iterable) and not is_quimb(tn, "TensorNetwork"):
        with as_input_error(f"this {type(tn).__name__}", "is no network of legos"):
            tn = LegoNetwork(tn)
    arrays_and_wiring(tn)  # It refuses anything but legos.
    tensors = tn.tensors
    graph = nx.Graph()
    ax = axes(ax)
    graph.add_nodes_from(range(len(tensors)))
    ends = defaultdict(list)
    for i, tensor in enumerate(tensors):
        for leg in tensor.inds:
            ends[leg].append(i)
    for leg, joined in ends.items():
        # A generator of the minimal layout is a hub.
        if len(joined) > 1:
            graph.add_edges_from([joined] if len(joined) == 2 else [(leg, i) for i in joined])
    at = _tagged_positions(tensors) if len(graph) == len(tensors) else None
    if at is None:
        at = (
            nx.kamada_kawai_layout(graph)
            if len(graph) <= _MOST_SPRINGS
            else nx.spectral_layout(graph)
        )

    bonds = np.array([(at[a], at[b]) for a, b in graph.edges if a != b], float).reshape(-1, 2, 2)
    length = (
        0.35 * float(np.median(np.linalg.norm(bonds[:, 0] - bonds[:, 1], axis=1)))
        if len(bonds)
        else 0.3
    )
    open_legs = set(tn.open_legs)
    lines: dict[str, Any] = {
        leg: [at[i] for i in joined] for leg, joined in ends.items() if len(joined) == 2
    }
    strokes = []
    for i, tensor in enumerate(tensors):
        free = [*tensor.data.physical, *(leg for leg in tensor.inds if leg in open_legs)]
        own = _strokes(at[i], [at[j] for j in graph[i]], len(free), length)
        lines |= zip(free, own, strict=True)
        strokes += own
    ax.add_collection(LineCollection(list(bonds), colors=GREY, linewidths=1, zorder=1))
    ax.add_collection(LineCollection(strokes, colors="black", linewidths=1, zorder=1))

    kinds = defaultdict(list)
    for i, tensor in enumerate(tensors):
        kinds[next((str(tag) for tag in tensor.tags if tag != LEGO), LEGO)].append(at[i])
    size = min(120, 6000 / len(tensors))
    styles = ((color, marker) for marker in cycle("osD^v") for color in COLORS)
    dots = [
        ax.scatter(
            [x for x, _ in points],
            [y for _, y in points],
            s=size,
            color=color,
            marker=marker,
            zorder=2,
        )
        for points, (color, marker) in zip(kinds.values(), styles, strict=False)
    ]
    inputs = {leg: at[i] for i, tensor in enumerate(tensors) for leg in tensor.data.logical}
    if inputs:
        x, y = np.transpose(list(inputs.values()))
        ax.scatter(x, y, s=size / 4, color="white", zorder=3)
    labels = list(kinds)
    if flow is not None:
        for letter, handle in _draw_flow(ax, flow, tn.qubits, lines, inputs, size).items():
            labels.append(letter)
            dots.append(handle)
    legend = ax.legend(
        dots, ["?"] * len(dots), loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
    )
    for text, kind in zip(legend.get_texts(), labels, strict=True):
        text.set(text=kind, parse_math=False, usetex=False)
    ax.margins(0.08)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _draw_flow(
    ax: Axes,
    flow: Flow,
    qubits: tuple[str, ...],
    lines: dict[str, Any],
    inputs: dict[str, Sequence[float]],
    size: float,
) -> dict[str, Any]:
    """Return a handle for the legend, for each letter that the flow has."""
    from matplotlib.collections import LineCollection

    if not isinstance(flow, Flow) or flow.qubits != qubits or flow.legs.keys() - {*lines, *inputs}:
        raise InputError("flow must be one that push gave for this network")
    handles = {}
    for letter, color in _LETTER_COLORS.items():
        legs = [leg for leg, own in flow.legs.items() if own == letter]
        if legs:
            segments = [lines[leg] for leg in legs if leg in lines]
            handles[letter] = LineCollection(segments, colors=color, linewidths=3, zorder=1.5)
            ax.add_collection(handles[letter])
        if points := [inputs[leg] for leg in legs if leg in inputs]:
            x, y = np.transpose(points)
            ax.scatter(x, y, s=size / 2, color=color, zorder=4)
    return handles


def _tagged_positions(tensors: tuple[Tensor, ...]) -> _Positions | None:
    if grid := _tag_numbers(tensors, r"I(-?[0-9]{1,9}),(-?[0-9]{1,9})"):
        return {i: (column, -row) for i, (row, column) in enumerate(grid)}
    rings = _tag_numbers(tensors, r"LAYER([0-9]{1,9})")
    rows = defaultdict(list)
    for i, (row,) in enumerate(rings or _tag_numbers(tensors, r"LEVEL([0-9]{1,9})")):
        rows[row].append(i)
    at: _Positions = {}
    for row, members in rows.items():
        for place, i in enumerate(members):
            share = (place + 0.5) / len(members)
            turn = 2 * math.pi * share
            at[i] = (
                ((row - 1) * math.cos(turn), (row - 1) * math.sin(turn))
                if rings
                else (2 * len(rows) * share, -row)
            )
    return at or None


def _tag_numbers(tensors: tuple[Tensor, ...], pattern: str) -> list[tuple[int, ...]]:
    """Return the numbers in each tensor's tag of some form, or nothing unless all have one."""
    matches = [
        next(filter(None, (re.fullmatch(pattern, str(tag)) for tag in t.tags)), None)
        for t in tensors
    ]
    return [tuple(map(int, match.groups())) for match in matches if match] if all(matches) else []


def _strokes(
    centre: Sequence[float], neighbours: list[Sequence[float]], count: int, length: float
) -> list[ArrayLike]:
    """Return ``count`` short lines from a point, fanned out in the widest gap between its bonds."""
    angles = sorted(math.atan2(y - centre[1], x - centre[0]) for x, y in neighbours) or [0.0]
    gaps = np.diff([*angles, angles[0] + 2 * math.pi]).round(6)
    step = min(gaps.max() / (count + 1), 2 * math.pi / max(count, 16))
    fan = angles[gaps.argmax()] + gaps.max() / 2 + step * (np.arange(count) - (count - 1) / 2)
    return [np.add(centre, [(0, 0), (length * math.cos(a), length * math.sin(a))]) for a in fan]
