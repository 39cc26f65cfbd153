"""The ways to do a count. A new one is a file here, and a name in `ROUTES`."""

from typing import Any

from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.brute_force import BruteForce
from cotengra_sst._questions.counting.methods.method import Route
from cotengra_sst._questions.counting.methods.minimal import MinimalContraction
from cotengra_sst._questions.counting.methods.network import NetworkContraction
from cotengra_sst._questions.counting.methods.pruned import Pruned
from cotengra_sst._runtime.settings import Settings

#: The quickest to weigh come first, since each caps the search of those after it.
ROUTES: tuple[type[Route], ...] = (BruteForce, Pruned, NetworkContraction, MinimalContraction)
METHODS = ("auto", "brute-force", "network", "minimal")


def restored(record: dict[str, Any], count: Count, settings: Settings, name: str) -> Route:
    """Return the route that a checkpoint of this name has recorded."""
    if settings.method not in ("auto", record["method"]):
        raise InputError(f"{name} is of another job: it uses the method {record['method']!r}")
    count = count.flipped() if record.get("flipped") else count
    routes = (kind.restore(record, count, settings, name) for kind in ROUTES)
    route = next(filter(None, routes), None)
    if route is None:
        raise InputError(f"{name} is damaged: its route is unknown")
    return route
