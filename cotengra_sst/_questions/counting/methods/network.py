"""Contracting the network that was given."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Self

from cotengra_sst._base import timing
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.cost.paths import induced_path
from cotengra_sst._engine.cost.wiring import Path, check_path
from cotengra_sst._engine.trees.alignment import aligned_path
from cotengra_sst._plugin.array.operations import cost_model, without_path
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._plugin.network.geometry import tree_of
from cotengra_sst._plugin.optimizers.trees import read_tree
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.contraction import Contraction
from cotengra_sst._questions.counting.methods.planner import LONG_RUN, Planner, TreeValue
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

#: The share of a full search that it gets where its tree is only a start for other methods.
_ROUGH_EFFORT = 0.1
#: Equal subtrees are contracted once if that takes the time down to this share.
_REUSE_PAYS = 0.9


class NetworkContraction(Contraction):
    name = "network"
    _stored_name: str | None = None

    @classmethod
    def propose(cls, planner: Planner) -> None:
        count = planner.count
        settings = planner.settings
        network = planner.count.network
        is_asked = settings.method == cls.name
        if is_asked and network is None:
            raise InputError(
                '`method="network"` needs a network of legos, such as layouts.tanner(code)'
            )
        if network is None or settings.method == "brute-force" or not len(count.sites):
            return
        if network._is_minimal() and not is_asked:
            return
        if not planner.should_search(
            cls.name, timing.SEARCHING_SETUP.on_sites(network.num_tensors)
        ):
            return
        arrays, wiring = arrays_and_wiring(network, network.open_legs)
        if is_searched := settings.optimize is None or not planner.allows(cls.name):
            effort = 1.0 if is_asked and count.max_weight is None else _ROUGH_EFFORT
            model = cost_model(arrays, wiring)
            path = aligned_path(model, planner.search(model, TreeValue(effort)).path.tolist())
            sliced = frozenset[int]()
        else:
            path, sliced = read_tree(tree_of(network, settings.optimize), wiring)
            planner.optimize = None
        planner.starts = (induced_path(path, network._qubits_of_tensors()),)
        if planner.allows(cls.name):
            if count.fits_in_full:
                scheme = network_scheme(network, path, sliced)
                # A user's tree runs just as it is, unless that takes long.
                is_long = resources.block_seconds(scheme) * planner.lanes.blocks > LONG_RUN
                if is_searched or is_long:
                    scheme = _with_reuse_if_it_pays(scheme)
                planner.offer(cls.sliced(scheme, count, planner))
            planner.offer_tree(cls.name, planner.starts[0])

    @classmethod
    def restore(
        cls, record: Record, count: Count, settings: Settings, checkpoint: str
    ) -> Self | None:
        if record["method"] != cls.name:
            return None
        if count.network is None or record["network"] not in _fingerprints(count.network):
            raise InputError(f"{checkpoint} is of another job: it contracts another network")
        path = check_path(record["path"], count.network.num_tensors, checkpoint)
        scheme = network_scheme(count.network, path).with_slicing(record["sliced"])
        scheme = scheme.with_reuse() if record.get("reuse") else scheme
        method = cls.recorded(scheme, record, count, settings)
        method._stored_name = record["network"]
        return method

    def record(self) -> Record:
        assert self.count.network is not None
        reuse = {"reuse": True} if self._schemes[0].first_copies else {}
        name = self._stored_name or _fingerprints(self.count.network)[0]
        return super().record() | {"network": name} | reuse


def _with_reuse_if_it_pays(scheme: Scheme) -> Scheme:
    reusing = scheme.with_reuse()
    pays = resources.block_seconds(reusing) < _REUSE_PAYS * resources.block_seconds(scheme)
    return reusing if pays else scheme


def network_scheme(
    network: LegoNetwork, path: Path, sliced: frozenset[int] = frozenset()
) -> Scheme:
    whole = without_path(*arrays_and_wiring(network, network.open_legs))
    return replace(whole, path=path, sliced=sliced).scheme()


def _fingerprints(network: LegoNetwork) -> tuple[str, str]:
    """Return the network's name, and the one that it has in checkpoints before version 3."""
    arrays, wiring = arrays_and_wiring(network, network.open_legs)
    # The rank of each lego sets the power of two in the raw sums.
    ranks = [array._lego.rank for array in arrays if not network._is_minimal()]
    former = digest([cost_model(arrays, wiring).fingerprint, ranks])
    # Legos of the same supports and the same code may still number the slices differently.
    legos = [array._lego.sum.space.digest for array in arrays if not network._is_minimal()]
    return digest([former, legos, network._qubits_of_tensors()]), former
