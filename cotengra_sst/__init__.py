"""Exact enumerators, distances and decoders of quantum codes, as a plugin for cotengra and quimb.

Importing the package registers the plugin. Every other name is imported when it is first used.
docs/architecture.md has the map of the private wings.
"""

import importlib as _importlib
import typing as _typing

from cotengra_sst._base import interrupts as _interrupts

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

if _typing.TYPE_CHECKING:
    __version__: str
    from cotengra_sst import codes, families, layouts, legos, noise, plot
    from cotengra_sst._algebra.enumerators.enumerator import Enumerator
    from cotengra_sst._algebra.enumerators.joint import JointEnumerator
    from cotengra_sst._base.errors import InputError, InputWarning, Interrupted, TooExpensiveError
    from cotengra_sst._plugin.array.array import LegoArray
    from cotengra_sst._plugin.network.cost import Cost, Step, cost, tensor_size
    from cotengra_sst._plugin.network.flow import Flow
    from cotengra_sst._plugin.network.lego_network import LegoNetwork
    from cotengra_sst._plugin.network.tensors import lego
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
else:
    _NAMES_IN = {
        "._algebra.enumerators.enumerator": ["Enumerator"],
        "._algebra.enumerators.joint": ["JointEnumerator"],
        "._base.errors": ["InputError", "InputWarning", "Interrupted", "TooExpensiveError"],
        "._plugin.array.array": ["LegoArray"],
        "._plugin.network.cost": ["Cost", "Step", "cost", "tensor_size"],
        "._plugin.network.flow": ["Flow"],
        "._plugin.network.lego_network": ["LegoNetwork"],
        "._plugin.network.tensors": ["lego"],
        "._plugin.study": ["OptunaObjective"],
        "._questions.circuits.schedule": ["SyndromeSchedule"],
        "._questions.circuits.search": ["syndrome_schedule"],
        "._questions.counting.analyze": ["analyze", "plan"],
        "._questions.counting.result": ["Analysis", "TensorAnalysis"],
        "._questions.decoding.decoder": ["Decoder"],
        "._questions.decoding.sinter_decoders": ["sinter_decoders"],
        "._questions.distance.distance": ["distance"],
        "._questions.distance.result": ["Distance"],
        "._questions.load": ["load"],
        "._questions.plan": ["Plan"],
        "._questions.rates.budget": ["ErrorBudget", "error_budget"],
        "._questions.rates.detection": ["Detection", "detection"],
        "._questions.rates.rate": ["logical_error_rate", "logical_error_rates"],
        "._questions.rates.result": ["ErrorRate"],
        "._questions.search.result": ["Candidate", "Search"],
        "._questions.search.search": ["search"],
        ".codes._error_model": ["ErrorModel"],
        ".codes._linear_code": ["LinearCode"],
        ".codes._stabilizer_code": ["StabilizerCode"],
        ".codes._subsystem_code": ["SubsystemCode"],
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _importlib.import_module("importlib.metadata").version("cotengra-sst")
        if name not in __all__:
            raise AttributeError(f"module 'cotengra_sst' has no attribute {name!r}")
        for module, names in _NAMES_IN.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(module, __name__), name)
                return globals()[name]
        return _importlib.import_module(f".{name}", __name__)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


if _interrupts.is_command_line():
    # Most commands make no network. The plugin is registered along with quimb's import.
    _interrupts.guard_the_imports()
else:
    _importlib.import_module("._plugin.hooks", __name__).install()
