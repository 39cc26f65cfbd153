"""Exact enumerators, distances and decoders of quantum codes, as a plugin for cotengra and quimb.

Importing the package registers the plugin.
"""

from cotengra_sst import _startup  # noqa: F401  # isort: skip
from cotengra_sst import codes, layouts, legos, noise, plot
from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import JointEnumerator
from cotengra_sst._base.errors import InputError, InputWarning, TooExpensiveError
from cotengra_sst._io.load import load
from cotengra_sst._plugin import hooks as _hooks
from cotengra_sst._plugin.network.cost import cost, tensor_size
from cotengra_sst._plugin.network.lego_network import LegoNetwork
from cotengra_sst._plugin.network.tensors import lego
from cotengra_sst._plugin.study import OptunaObjective
from cotengra_sst._questions.counting.analyze import analyze, plan
from cotengra_sst._questions.counting.result import Analysis, TensorAnalysis
from cotengra_sst._questions.decoding.decoder import Decoder, sinter_decoders
from cotengra_sst._questions.decoding.detection import Detection, detection
from cotengra_sst._questions.decoding.estimation import ErrorRate
from cotengra_sst._questions.decoding.rate import logical_error_rate
from cotengra_sst._questions.distance.distance import distance
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.plan import Plan
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.codes._linear_code import LinearCode
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode

__all__ = [
    "Analysis",
    "Decoder",
    "Detection",
    "Distance",
    "Enumerator",
    "ErrorModel",
    "ErrorRate",
    "InputError",
    "InputWarning",
    "JointEnumerator",
    "LegoNetwork",
    "LinearCode",
    "OptunaObjective",
    "Plan",
    "StabilizerCode",
    "SubsystemCode",
    "TensorAnalysis",
    "TooExpensiveError",
    "analyze",
    "codes",
    "cost",
    "detection",
    "distance",
    "layouts",
    "lego",
    "legos",
    "load",
    "logical_error_rate",
    "noise",
    "plan",
    "plot",
    "sinter_decoders",
    "tensor_size",
]

_hooks.install()
