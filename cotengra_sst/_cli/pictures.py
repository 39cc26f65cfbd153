"""``--plot``."""

from __future__ import annotations

import io
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cotengra_sst
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.extras import require
from cotengra_sst._io.parsed import Code, Loaded
from cotengra_sst._questions.plan import Plan
from cotengra_sst._questions.subject import CodeSubject, Subject
from cotengra_sst.codes._stabilizer_code import StabilizerCode

if TYPE_CHECKING:
    import cotengra
    from matplotlib.axes import Axes

    from cotengra_sst._plugin.network.lego_network import LegoNetwork

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps")


def check(arguments: Namespace) -> None:
    if _format(arguments) not in _FORMATS:
        raise InputError(f"{arguments.plot} must end in one of {', '.join(_FORMATS)}")
    for library in ("matplotlib", "networkx"):
        require(library, "--plot")
    if arguments.open_legs and arguments.plot_kind != "network":
        raise InputError("with --open-legs the only picture is --plot-kind network")


def draw_analysis(kind: str, given: Loaded, result: Any, ax: Axes) -> None:
    if kind == "weights":
        cotengra_sst.plot.weights(result, ax)
    elif kind == "network":
        cotengra_sst.plot.network(_network(given), ax)
    else:
        cotengra_sst.plot.schedule(*_schedule(given, getattr(result, "plan", result)), ax)


def picture(arguments: Namespace, draw: Callable[[Axes], object]) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    draw(figure.add_subplot())
    data = io.BytesIO()
    figure.savefig(data, format=_format(arguments), dpi=150)
    return data.getvalue()


def _network(given: Loaded) -> LegoNetwork:
    from cotengra_sst.layouts import tanner

    if isinstance(given, StabilizerCode):
        return tanner(given)
    return _layout(given) if isinstance(given, Code) else given


def _layout(given: Loaded) -> LegoNetwork:
    return (
        Subject.of(given) if isinstance(given, Code) else CodeSubject(given.code(), given)
    ).layout()


def _format(arguments: Namespace) -> str:
    return Path(arguments.plot).suffix.lower().removeprefix(".")


def _schedule(given: Loaded, plan: Plan) -> tuple[LegoNetwork, cotengra.ContractionTree]:
    """Return the contraction of the plan or, if it has none, one of the minimal layout."""
    tn = _network(given) if plan.method == "network" and plan.path else _layout(given)
    if not plan.path:
        return tn, tn.contraction_tree("sst")
    from cotengra import ContractionTree

    return tn, ContractionTree.from_path(*tn.get_inputs_output_size_dict(), ssa_path=plan.path)
