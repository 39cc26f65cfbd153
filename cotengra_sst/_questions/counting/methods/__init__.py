"""The ways to do a count. A new one is a file here, and its class in `METHOD_CLASSES`.

`method` is the interface, and `planner` chooses among them.
"""

from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.brute_force import BruteForce
from cotengra_sst._questions.counting.methods.method import Method
from cotengra_sst._questions.counting.methods.minimal import MinimalContraction
from cotengra_sst._questions.counting.methods.network import NetworkContraction
from cotengra_sst._questions.counting.methods.planner import MethodClass
from cotengra_sst._questions.counting.methods.pruned import Pruned
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings

#: The quickest to weigh come first, since each caps the search of the later ones.
METHOD_CLASSES: tuple[MethodClass, ...] = (
    BruteForce,
    Pruned,
    NetworkContraction,
    MinimalContraction,
)
COUNTING_METHODS = ("auto", *(each.name for each in METHOD_CLASSES if each.name))


def restore_method(record: Record, count: Count, settings: Settings, checkpoint: str) -> Method:
    """Return the method that a checkpoint of this name has recorded."""
    if settings.method not in ("auto", record["method"]):
        raise InputError(f"{checkpoint} is of another job: it uses the method {record['method']!r}")
    count = count.flipped() if record.get("flipped") else count
    methods = (kind.restore(record, count, settings, checkpoint) for kind in METHOD_CLASSES)
    method = next(filter(None, methods), None)
    if method is None:
        raise InputError(f"{checkpoint} is damaged: its method is unknown")
    return method
