"""The distance of a CSS code whose checks are two graphs, in memory linear in its qubits.

A logical X is a cycle of the Z checks' graph that crosses some logical Z an odd number of times.
So the distance is the shortest of 2k shortest odd cycles (Breuckmann et al., arXiv:1703.00590).
"""

import numpy as np

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.light_words.odd_cycles import shortest_odd_cycle
from cotengra_sst._questions.distance.proof import NO_WEIGHT, Proof
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import BASES, Subject
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._css_checks import CssChecks
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: On fewer qubits the dense methods take a few milliseconds.
_LEAST_QUBITS = 200


def graphs_of(subject: Subject) -> CssChecks | None:
    """Return the checks of a code that suits a `GraphProof`."""
    code = subject.source
    if not isinstance(code, StabilizerCode) or subject.watched or code.n < _LEAST_QUBITS:
        return None
    checks = code._css_checks
    return checks if checks is not None and checks.are_graphs and code.k else None


class GraphProof(Proof):
    def __init__(
        self, subject: Subject, checks: CssChecks, max_weight: int | None, settings: Settings
    ) -> None:
        super().__init__(subject, False, max_weight, settings)
        self._checks = checks
        letters = subject.basis or BASES
        #: The letter of an error, and the qubit whose logical operator it must cross.
        self._searches = [(letter, qubit) for qubit in checks.tree_cotree[2] for letter in letters]
        self._done = 0
        self._witness: str | None = None

    @property
    def lower(self) -> int:
        return self.upper if self._done == len(self._searches) else 1

    @property
    def upper(self) -> int:
        witness = self._witness
        return NO_WEIGHT if witness is None else len(witness) - witness.count("I")

    def narrow_bounds(self) -> bool:
        if self._are_bounds_final():
            return False
        if self._done:
            check_deadline()
        letter, qubit = self._searches[self._done]
        checks = self._checks
        graph = checks.z if letter == "X" else checks.x
        crossed = self._logical("Z" if letter == "X" else "X", qubit)
        below = min(self.upper, checks.n + 1)
        cycle = shortest_odd_cycle(graph, crossed, np.diff(graph.indptr), below)
        if len(cycle):
            if len(sparse.sum_of_columns(graph, cycle)) or not crossed[cycle].sum() % 2:
                raise ArithmeticError("internal error: a witness fails its check")
            acts = np.bincount(cycle, minlength=checks.n) % 2
            self._witness = "".join(np.where(acts, letter, "I"))
        self._done += 1
        return True

    def _logical(self, letter: str, qubit: int) -> Bits:
        """Return the one cycle that a qubit closes in a spanning forest."""
        tree, cotree, _ = self._checks.tree_cotree
        graph, forest = (self._checks.x, tree) if letter == "Z" else (self._checks.z, cotree)
        edges = np.append(forest, qubit)
        closes = (edges == qubit).astype(np.uint8)
        cycle = shortest_odd_cycle(graph[:, edges], closes, np.zeros_like(edges), 2 * len(edges))
        return np.bincount(edges[cycle], minlength=self._checks.n).astype(np.uint8) % 2

    def continue_count(self) -> bool:
        return False

    def result(self) -> Distance:
        return self._distance(self._witness, None, "graph")

    def job(self) -> str:
        graphs = [sparse.ends_of_edges(each).tolist() for each in (self._checks.x, self._checks.z)]
        return digest(["distance of two graphs", self._subject.basis, graphs])

    def record(self) -> Record:
        return {"searched": self._done, "witness": self._witness}

    def resume(self, record: Record) -> None:
        self._done = record["searched"]
        self._witness = record["witness"]
