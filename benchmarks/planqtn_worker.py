"""Do one job in PlanqTN. Runs in the peer's own environment; see ``peer.py``.

Reads ``{"job": name, **arguments}`` from stdin and prints one JSON object.
"""

import json
import sys
import time
from contextlib import redirect_stdout
from functools import partial
from itertools import product
from typing import Any

import cotengra as ctg
import numpy as np
import planqtn_cases
from galois import GF2
from planqtn import StabilizerCodeTensorEnumerator, TensorNetwork
from planqtn.networks.rotated_surface_code import RotatedSurfaceCodeTN
from planqtn.tensor_network import Contraction, _PartiallyTracedEnumerator

Json = dict[str, Any]


def terms(polynomial: Any) -> list[list[int]]:
    return sorted([int(w), int(count)] for w, count in polynomial.dict.items() if count)


def build(network: Json) -> TensorNetwork:
    nodes, ends = [], {}
    for i, lego in enumerate(network["legos"]):
        letters = np.array([list(row) for row in lego["stabilizers"]])
        bits = np.hstack([np.isin(letters, ["X", "Y"]), np.isin(letters, ["Z", "Y"])])
        nodes.append(StabilizerCodeTensorEnumerator(GF2(bits.astype(int)), tensor_id=i))
        for position, leg in enumerate(lego["legs"]):
            ends.setdefault(leg, []).append((i, position))
    tn = TensorNetwork(nodes)
    for (i, first), (j, second) in (end for end in ends.values() if len(end) == 2):
        tn.self_trace(i, j, [first], [second])
    return tn


def conjoining(network: Json) -> Contraction:
    return Contraction(build(network), lambda node: node.copy())


def tree_of(job: Contraction, path: list[list[int]]) -> ctg.ContractionTree:
    return ctg.ContractionTree.from_path(job.inputs, job.output, job.size_dict, ssa_path=path)


def search(network: Json) -> Json:
    """The search of PlanqTN's default call: 128 greedy trials scored by SST."""
    job = conjoining(network)
    start = time.perf_counter()
    tree = job._cotengra_tree()
    return {"seconds": time.perf_counter() - start, "path": tree.get_ssa_path()}


def score(network: Json, path: list[list[int]]) -> Json:
    job = conjoining(network)
    objective = job._make_flops_cost_fn(job)
    tree = tree_of(job, path)
    times = []
    for _ in range(5):
        start = time.perf_counter()
        log_cost = objective({"tree": tree})
        times.append(time.perf_counter() - start)
    return {"seconds": min(times), "multiplications": round(2**log_cost)}


def contract(network: Json, path: list[list[int]]) -> Json:
    tree, tn = tree_of(conjoining(network), path), build(network)
    start = time.perf_counter()
    leaf = partial(
        _PartiallyTracedEnumerator.from_stabilizer_code_tensor_enumerator, truncate_length=None
    )
    result = Contraction(tn, leaf, cotengra_tree=tree).contract().tensor[()].normalize()
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "terms": terms(result)}


def surface(d: int, max_weight: int | None) -> Json:
    """PlanqTN's default call on the rotated surface code. A truncated one is faster unsearched."""
    start = time.perf_counter()
    network = RotatedSurfaceCodeTN(d, truncate_length=max_weight)
    result = network.stabilizer_enumerator_polynomial(cotengra=max_weight is None)
    return {"seconds": time.perf_counter() - start, "terms": terms(result)}


def conjoined(network: Any, legs: list[Any]) -> Json:
    """The generators and the coset of a network, with the open legs first."""
    whole, n = network.conjoin_nodes(), network.n_qubits()
    qubits = [network.qubit_to_node_and_leg(q)[1] for q in range(n)]
    order = [qubits.index(leg) for leg in legs] + [q for q in range(n) if qubits[q] not in legs]
    columns = [whole.legs.index(qubits[q]) for q in order]
    bits = [0] * 2 * n if network._coset is None else network._coset.tolist()
    return {
        "rows": ["".join("IXZY"[r[j] + 2 * r[n + j]] for j in columns) for r in whole.h.tolist()],
        "coset": "".join("IXZY"[bits[q] + 2 * bits[n + q]] for q in order),
    }


def result(name: str, kind: str) -> list[Json] | str:
    """The group of a case and PlanqTN's entries for it, or the error that PlanqTN raises."""
    try:
        network, legs = planqtn_cases.case(name, kind)
        value = network.stabilizer_enumerator_polynomial(legs, cotengra_opts={"max_repeats": 2})
    except Exception as error:
        return type(error).__name__
    entries = value if isinstance(value, dict) else {(): value}
    found = {"".join("IXZY"[p] for p in key): terms(entry) for key, entry in entries.items()}
    return [conjoined(*planqtn_cases.case(name, kind)), {key: e for key, e in found.items() if e}]


def results() -> Json:
    cases = product(planqtn_cases.NETWORKS, planqtn_cases.RESULTS)
    return {f"{name}: {kind}": result(name, kind) for name, kind in cases}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    jobs = {job.__name__: job for job in (search, score, contract, surface, results)}
    with redirect_stdout(sys.stderr):  # PlanqTN prints as it works.
        surface(3, None)  # Compiles the kernels of galois.
        answer = jobs[request.pop("job")](**request)
    print(json.dumps(answer))
