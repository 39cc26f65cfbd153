"""``Decoder(method="marginal")``: each logical qubit by itself, and each fault's posterior."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import BIT, QUBIT
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.rows.floats import Floats
from cotengra_sst._questions.decoding.exact_decoder import ExactDecoder
from cotengra_sst._questions.decoding.marginal_layouts import (
    PASSES,
    Layout,
    LayoutOfChecks,
    LayoutOfLegos,
    memory_of,
)
from cotengra_sst._questions.decoding.method import (
    TASK_SECONDS,
    DecodingMethod,
    likeliest,
    require_possible,
)
from cotengra_sst._questions.decoding.noisy_faults import X, Y, Z
from cotengra_sst._questions.decoding.reach import (
    BEAM_OR_SMALLER_JOB,
    sites_within_reach,
    within_limits,
)
from cotengra_sst._questions.decoding.site_probabilities import Probabilities, SiteProbabilities
from cotengra_sst._questions.decoding.sites import Sites, pauli_table
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers
from cotengra_sst.noise import PauliNoise, depolarizing

#: A task reads and writes at most this many numbers.
_TASK_ENTRIES = 1 << 17


class MarginalDecoder(DecodingMethod):
    def __init__(
        self,
        subject: Subject,
        noise: PauliNoise | None,
        observables: list[int],
        settings: Settings,
        workload: Workload,
    ) -> None:
        self._workload = workload
        self._subject = subject
        self._noise = noise
        self._observables = observables
        self._settings = replace(settings, optimize=None, given_memory=settings.max_memory)
        self._is_code = noise is not None
        #: A code's logical qubits that have a chosen observable, and all their observables.
        qubits = list(dict.fromkeys(number // 2 for number in observables))
        self._watched = (
            [2 * j + z for j in qubits for z in (0, 1)] if self._is_code else observables
        )
        self._sites: Sites | None = None
        self._layout: Layout
        if noise is not None and _has_all_logical_legs(subject):
            self._layout = LayoutOfLegos(subject, qubits, settings, workload)
            self._probabilities = noise._table(subject.n)
        else:
            self._sites = self._sites_of(noise)
            bits = self._sites.site_bits if self._is_code else 1
            self._layout = LayoutOfChecks(self._sites, bits, subject, settings, workload)
            self._probabilities = self._sites.probabilities
        self._workers = Workers(settings.workers.count).within(
            settings.max_memory, memory_of(self._layout.scheme)
        )
        self.plan = self._plan()
        self.planning_seconds = timing.SEARCHING_SETUP.on_sites(len(self._layout.scheme.path))
        logical = self._layout.logical
        self._logical_sites = SiteProbabilities(self._layout, logical) if len(logical) else None

    def _sites_of(self, noise: PauliNoise | None) -> Sites:
        """A code's flips are sites of their own only where X and Z are apart."""
        sites = sites_within_reach(self._subject, noise, self._watched, self._settings)
        if noise is None or sites.site_bits == QUBIT or _are_apart(sites):
            return sites
        sites = Sites.of(self._subject, depolarizing(0.1), self._watched)
        return replace(sites, probabilities=noise._table(sites.n))

    def for_priors(self, _: Reals) -> "MarginalDecoder":
        has_room = self._subject.takes_any_priors(self._layout.site_bits)
        return self if has_room else self._for_any_priors

    def marginals(self, syndromes: Bits, priors: Reals | None) -> Reals:
        return self._of_logicals(syndromes, priors, lambda marginals: marginals)

    def predictions(self, syndromes: Bits, priors: Reals | None) -> Bits:
        flips = self._of_logicals(syndromes, priors, lambda each: self._flips(self._chosen(each)))
        return flips[:, self._columns]

    def predictions_and_gaps(self, syndromes: Bits, priors: Reals | None) -> tuple[Bits, Reals]:
        """The gap is that of the least certain logical qubit."""
        chosen = self._chosen(self.marginals(syndromes, priors))
        ranked = np.sort(chosen, axis=2)
        with np.errstate(divide="ignore"):
            gaps = np.log(ranked[:, :, -1]) - np.log(ranked[:, :, :-1].sum(axis=2))
        return self._flips(chosen)[:, self._columns], gaps.min(axis=1, initial=np.inf)

    def class_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        joint = self._joint if priors is None else self._joint.for_priors(priors)
        return joint.class_probabilities(syndromes, priors)

    def log_probabilities(self, syndromes: Bits, priors: Reals | None) -> Reals:
        sites = self._logical_sites or self._physical_sites
        if sites is None:
            self._layout.reduced(syndromes)
            return np.zeros(len(syndromes))
        return self._run(sites, syndromes, priors, lambda found: found.logs)

    def corrections(self, syndromes: Bits) -> list[str | tuple[int, ...]]:
        flips = self._flips(self._chosen(self.marginals(syndromes, None)))
        errors = self._layout.errors(syndromes, flips)
        words = errors if self._sites is None else self._sites.words(errors, self._subject)
        return [self._subject.witness(word) for word in words]

    def posteriors(self, syndromes: Bits, priors: Reals | None) -> Reals:
        if self._physical_sites is None:
            self._layout.reduced(syndromes)
            letters = np.zeros((len(syndromes), *self._probabilities.shape))
        else:
            letters = self._run(
                self._physical_sites, syndromes, priors, lambda found: found.letters
            )
        if isinstance(self._subject, FaultSubject):
            return self._of_faults(letters, self._subject, priors)
        if self._sites is not None and self._sites.site_bits == BIT:
            flips = np.tile([1.0, 0.0], (len(letters), self._subject.n, 2, 1))
            flips[:, self._sites.places, self._sites.letters - 1] = letters
            letters = _as_pairs(flips.reshape(len(letters), -1, 2))
        return letters[:, :, [X, Y, Z]]

    def _of_faults(self, letters: Reals, subject: FaultSubject, priors: Reals | None) -> Reals:
        """Faults that are one letter of one site share its probability as they share its prior."""
        assert self._sites is not None
        assert self._sites.cases is not None
        sites, own = self._sites.cases
        probabilities = subject.faults.probabilities[None] if priors is None else priors
        together = self._sites.probabilities_under(probabilities)[:, sites, own]
        shares = np.divide(
            probabilities, together, out=np.zeros(probabilities.shape), where=together > 0
        )
        posteriors = np.zeros((len(letters), subject.source.n))
        posteriors[:, subject.sites] = letters[:, sites, own] * shares
        return posteriors

    def _of_logicals(
        self, syndromes: Bits, priors: Reals | None, summary: Callable[[Reals], np.ndarray]
    ) -> np.ndarray:
        classes = 4 if self._is_code else 2
        if self._logical_sites is None:
            self.log_probabilities(syndromes, priors)
            return summary(np.zeros((len(syndromes), 0, classes)))

        def of_classes(found: Probabilities) -> np.ndarray:
            are_flips = self._is_code and self._layout.site_bits == BIT
            return summary(_as_pairs(found.letters) if are_flips else found.letters[:, :, :classes])

        return self._run(self._logical_sites, syndromes, priors, of_classes)

    def _chosen(self, marginals: Reals) -> Reals:
        """Where one observable of a logical qubit is not chosen, add its two values up."""
        for column in np.setdiff1d(np.arange(len(self._watched)), self._columns).tolist():
            qubit, bit = divmod(column, 2)
            spared, flipped = ([0, 2], [1, 3]) if bit == 0 else ([0, 1], [2, 3])
            marginals[:, qubit, spared] += marginals[:, qubit, flipped]
            marginals[:, qubit, flipped] = 0
        return marginals

    def _flips(self, marginals: Reals) -> Bits:
        bits = likeliest(marginals)[:, :, None] >> np.arange(1 + self._is_code) & 1
        return np.asarray(bits.reshape(len(marginals), len(self._watched)), np.uint8)

    @cached_property
    def _columns(self) -> list[int]:
        """The place of each chosen observable among the watched ones."""
        place = {number: column for column, number in enumerate(self._watched)}
        return [place[number] for number in self._observables]

    def _run(
        self,
        sites: SiteProbabilities,
        syndromes: Bits,
        priors: Reals | None,
        summary: Callable[[Probabilities], np.ndarray],
    ) -> np.ndarray:
        packed = gf2.pack(self._layout.reduced(syndromes))
        probabilities = self._probabilities
        if priors is not None:
            probabilities = (
                pauli_table(priors)
                if self._sites is None
                else self._sites.probabilities_under(priors)
            )
            probabilities = probabilities[0] if len(probabilities) == 1 else probabilities
        is_shared = probabilities.ndim == 2

        def task(shots: Integers, stop: StopFlag) -> tuple[np.ndarray, ...]:
            found = sites.of_shots(
                packed[shots], probabilities if is_shared else probabilities[shots], stop
            )
            return found.logs, summary(found)

        seconds = self.plan.seconds
        most = min(TASK_SECONDS / seconds, _TASK_ENTRIES / sites.entries)
        logs, found = self._by_shot(task, packed, is_shared, seconds, most)
        require_possible(logs > -np.inf)
        return found

    @cached_property
    def _physical_sites(self) -> SiteProbabilities | None:
        count = len(self._probabilities)
        return SiteProbabilities(self._layout, np.arange(count)) if count else None

    @cached_property
    def _for_any_priors(self) -> "MarginalDecoder":
        subject = self._subject
        if isinstance(subject, FaultSubject):
            subject = subject.with_every_fault()
        noise = depolarizing(0.1) if self._is_code else None
        with within_limits(self._settings, BEAM_OR_SMALLER_JOB):
            return MarginalDecoder(
                subject, noise, self._observables, self._settings, self._workload
            )

    @cached_property
    def _joint(self) -> ExactDecoder:
        with within_limits(self._settings, "marginals, or fewer `observables=`"):
            return ExactDecoder(
                self._subject, self._noise, self._observables, self._settings, self._workload
            )

    def _plan(self) -> Plan:
        scheme = self._layout.scheme
        block = PASSES * resources.kernel_seconds(scheme.path, scheme.cost)
        seconds = block / Floats.lanes + timing.DECODING_OVERHEAD(
            leaf_row=16 * len(scheme.path) + 16
        )
        count = self._workers.count
        option = Option(
            method="minimal" if self._sites is not None else "network",
            multiplications=PASSES * scheme.cost.multiplications,
            seconds=seconds,
            memory=memory_of(scheme) * count,
            slices=1 << scheme.cost.slices,
            tasks=1,
            workers=count,
            pruned=False,
        )
        words = 1 << (
            scheme.cost.configurations if self._sites is None else scheme.result.space.rank
        )
        reason = "its figures are those of one shot, up the tree and back down"
        return Plan(**vars(option), brute_force=words, reason=reason, options=(option,))


def _has_all_logical_legs(subject: Subject) -> bool:
    network = subject.network
    return (
        network is not None
        and not network._is_minimal()
        and 0 < len(network.logical_legs) == subject.k
    )


def _are_apart(flips: Sites) -> bool:
    """Whether they are X and Z, which no check sees together, and no logical qubit's observable."""
    is_x = flips.letters == X
    if not (is_x | (flips.letters == Z)).all():
        return False
    sees_both = flips.checks[:, is_x].any(axis=1) & flips.checks[:, ~is_x].any(axis=1)
    is_crossed = flips.observables[0::2, is_x].any() or flips.observables[1::2, ~is_x].any()
    return not sees_both.any() and not is_crossed


def _as_pairs(bits: Reals) -> Reals:
    """Return the joint distribution of each two independent bits, the first the lower."""
    pairs = bits[:, 1::2, :, None] * bits[:, 0::2, None, :]
    return pairs.reshape(len(bits), -1, 4)
