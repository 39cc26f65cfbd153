"""The ways to prove a bound or to count. A new one is a file here, and its class in `METHODS`.

`method` is the interface.
"""

from cotengra_sst._questions.distance.methods.clusters import Clusters
from cotengra_sst._questions.distance.methods.contraction import TropicalContraction
from cotengra_sst._questions.distance.methods.counts import BruteForceCount, FullCount, PrunedCount
from cotengra_sst._questions.distance.methods.graph import ShortestCycle
from cotengra_sst._questions.distance.methods.information_sets import InformationSets
from cotengra_sst._questions.distance.methods.method import ProofMethod

METHODS: dict[str, type[ProofMethod]] = {
    kind.name: kind
    for kind in (
        ShortestCycle,
        Clusters,
        InformationSets,
        TropicalContraction,
        PrunedCount,
        BruteForceCount,
        FullCount,
    )
}
