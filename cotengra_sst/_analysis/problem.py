"""What is to be counted, and within which limits: the arguments of `analyze`, checked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

from cotengra_sst._array.pieces import Lego
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._cost.support import Support, digest
from cotengra_sst._io.load import load
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst._network.tensors import names
from cotengra_sst._runtime.machine import available_memory, core_count
from cotengra_sst._runtime.workers import Workers
from cotengra_sst.codes._paulis import read_pauli
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode

METHODS = ("auto", "brute-force", "network", "minimal")


@dataclass(frozen=True)
class Problem:
    #: The code on the physical qubits, and then on the open legs.
    code: StabilizerCode
    #: The network that was given, with its coset and its open legs in place.
    network: LegoNetwork | None
    open_legs: tuple[str, ...]
    coset: str | None
    #: None if the whole enumerator is wanted.
    max_weight: int | None

    @classmethod
    def of(
        cls, x: Any, coset: str | None, max_weight: int | None, open_legs: Iterable[str] | None
    ) -> "Problem":
        given, legs = load(x), () if open_legs is None else names("open_legs", open_legs)
        if isinstance(given, SubsystemCode):
            raise InputError("it is a subsystem code, which cannot be counted")
        if isinstance(given, StabilizerCode):
            network, code = None, _opened(_one_lego(given), legs).code() if legs else given
        else:
            network = _opened(given, legs)
            code, coset = network.code(), network.coset if coset is None else coset
        if coset is not None:
            coset = read_pauli(coset, code.n - len(legs), "the coset")
            network = None if network is None else network.with_coset(coset)
        if max_weight is not None:
            max_weight = whole_number("max_weight", max_weight, least=0)
            max_weight = max_weight if max_weight < code.n - len(legs) else None
        return cls(code, network, legs, coset, max_weight)

    @property
    def n(self) -> int:
        return self.code.n - len(self.open_legs)

    @cached_property
    def whole(self) -> Lego:
        lego = Lego(("",) * self.n + (None,) * len(self.open_legs), self.code)
        return replace(lego, coset=self.coset or "")

    @property
    def twisted(self) -> bool:
        """Whether B needs a second count, of the stabilizers signed by the coset."""
        return bool(self.coset) and not self.open_legs

    @cached_property
    def fingerprint(self) -> str:
        """A name for the answer. Checkpoints hold it, so it must never change."""
        group = Support.of(self.whole.basis).digest
        return digest([group, len(self.open_legs), self.coset, self.max_weight])


def _one_lego(code: StabilizerCode) -> LegoNetwork:
    return LegoNetwork.from_legos([(code, [f"q{i}" for i in range(code.n)])])


def _opened(network: LegoNetwork, legs: tuple[str, ...]) -> LegoNetwork:
    unlisted = [leg for leg in network.open_legs if leg not in legs]
    if unlisted:
        raise InputError(
            f"the network has the open legs {unlisted}, so it has a tensor of enumerators and no "
            "distance; list them in open_legs to get that tensor"
        )
    return network.with_open_legs(legs)


@dataclass(frozen=True)
class Settings:
    method: str
    optimize: Any
    seed: int
    workers: Workers
    max_memory: int
    max_seconds: float

    @classmethod
    def of(
        cls,
        method: str,
        optimize: Any,
        seed: int | None,
        progbar: bool,
        threads: int | None,
        max_memory: float | None,
        max_seconds: float | None,
        executor: Any,
        patient: bool = False,
    ) -> "Settings":
        if method not in METHODS:
            raise InputError(f"method must be one of {METHODS}, not {method!r}")
        threads = core_count() if threads is None else whole_number("threads", threads, least=1)
        workers = Workers.of(executor, threads, progbar, patient)
        if max_memory is None:
            max_memory = (workers.memory or available_memory()) // 2
        return cls(
            method,
            optimize,
            0 if seed is None else whole_number("seed", seed),
            workers,
            int(min(_positive("max_memory", max_memory), 2**62)),
            math.inf if max_seconds is None else _positive("max_seconds", max_seconds),
        )

    @property
    def local_workers(self) -> Workers:
        """The threads of this process, which do the search."""
        return Workers(min(self.workers.count, core_count()))


def _positive(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise InputError(f"{name} must be a positive number or None, not {value!r}")
    return float(value)
