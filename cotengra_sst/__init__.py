"""Exact enumerators, distances and decoders of quantum codes, as a plugin for cotengra and quimb.

Importing the package registers the plugin. quimb itself is imported when a network is first needed.
docs/architecture.md has the map of the private wings.
"""

from cotengra_sst._base import interrupts as _interrupts

_interrupts.guard_the_imports()

import importlib as _importlib
import typing as _typing

from cotengra_sst import codes, families, legos, noise, plot
from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import JointEnumerator
from cotengra_sst._base.errors import InputError, InputWarning, Interrupted, TooExpensiveError
from cotengra_sst._plugin import hooks as _hooks
from cotengra_sst._plugin.array.array import LegoArray
from cotengra_sst._plugin.network.cost import Cost, Step, cost, tensor_size
from cotengra_sst._plugin.network.flow import Flow
from cotengra_sst._plugin.study import OptunaObjective
from cotengra_sst._questions.circuits.schedule import SyndromeSchedule
from cotengra_sst._questions.circuits.search import syndrome_schedule
from cotengra_sst._questions.counting.analyze import analyze, plan
from cotengra_sst._questions.counting.result import Analysis, TensorAnalysis
from cotengra_sst._questions.decoding.decoder import Decoder
from cotengra_sst._questions.decoding.sinter_decoders import sinter_decoders
from cotengra_sst._questions.distance.distance import distance
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.load import load
from cotengra_sst._questions.plan import Plan
from cotengra_sst._questions.rates.budget import ErrorBudget, error_budget
from cotengra_sst._questions.rates.detection import Detection, detection
from cotengra_sst._questions.rates.rate import logical_error_rate, logical_error_rates
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.search.result import Candidate, Search
from cotengra_sst._questions.search.search import search
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.codes._linear_code import LinearCode
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode

if _typing.TYPE_CHECKING:
    __version__: str
    from cotengra_sst import layouts
    from cotengra_sst._plugin.network.lego_network import LegoNetwork
    from cotengra_sst._plugin.network.tensors import lego
else:

    def __getattr__(name: str) -> object:
        """Find one of the names that are slow to import, such as the ones that need quimb."""
        if name == "__version__":
            return _importlib.import_module("importlib.metadata").version("cotengra-sst")
        if name == "layouts":
            return _importlib.import_module("cotengra_sst.layouts")
        if module := {"LegoNetwork": "lego_network", "lego": "tensors"}.get(name):
            return getattr(_importlib.import_module(f"cotengra_sst._plugin.network.{module}"), name)
        raise AttributeError(f"module 'cotengra_sst' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "Analysis",
    "Candidate",
    "Cost",
    "Decoder",
    "Detection",
    "Distance",
    "Enumerator",
    "ErrorBudget",
    "ErrorModel",
    "ErrorRate",
    "Flow",
    "InputError",
    "InputWarning",
    "Interrupted",
    "JointEnumerator",
    "LegoArray",
    "LegoNetwork",
    "LinearCode",
    "OptunaObjective",
    "Plan",
    "Search",
    "StabilizerCode",
    "Step",
    "SubsystemCode",
    "SyndromeSchedule",
    "TensorAnalysis",
    "TooExpensiveError",
    "analyze",
    "codes",
    "cost",
    "detection",
    "distance",
    "error_budget",
    "families",
    "layouts",
    "lego",
    "legos",
    "load",
    "logical_error_rate",
    "logical_error_rates",
    "noise",
    "plan",
    "plot",
    "search",
    "sinter_decoders",
    "syndrome_schedule",
    "tensor_size",
]

_hooks.install()
