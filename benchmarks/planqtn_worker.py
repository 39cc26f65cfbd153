"""Time one PlanqTN job. Runs in the peer's own environment; see ``peer.py``.

Reads ``{"job": name, "network": network file, "path": SSA path}`` from stdin and
prints one JSON object.
"""

import json
import sys
import time
from functools import partial
from typing import Any

import cotengra as ctg
import numpy as np
from galois import GF2
from planqtn import StabilizerCodeTensorEnumerator, TensorNetwork
from planqtn.tensor_network import Contraction, _PartiallyTracedEnumerator

Json = dict[str, Any]

WARM_UP = {
    "legos": [
        {"stabilizers": ["XXXX", "ZZZZ"], "legs": [f"q{i}", f"r{i}", *bonds]}
        for i, bonds in enumerate(["ab", "bc", "ca"])
    ]
}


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


def search(network: Json, _: object) -> Json:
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
    return {"seconds": seconds, "terms": [[int(w), int(a)] for w, a in result.dict.items()]}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    run = {"search": search, "score": score, "contract": contract}[request["job"]]
    run(WARM_UP, [[0, 1], [2, 3]])
    print(json.dumps(run(request["network"], request.get("path"))))
