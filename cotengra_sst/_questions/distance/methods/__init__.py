"""The ways to prove a bound or to count. A new one is a file here, and its class in `METHODS`.

`method` is the interface.
"""

from cotengra_sst._questions.distance.methods.clusters import Clusters
from cotengra_sst._questions.distance.methods.contraction import Contraction
from cotengra_sst._questions.distance.methods.counts import BruteForce, FullCount, PrunedCount
from cotengra_sst._questions.distance.methods.graph import ShortestCycle
from cotengra_sst._questions.distance.methods.information_sets import InformationSets
from cotengra_sst._questions.distance.methods.method import Method

METHODS: dict[str, type[Method]] = {
    kind.name: kind
    for kind in (
        ShortestCycle,
        Clusters,
        InformationSets,
        Contraction,
        PrunedCount,
        BruteForce,
        FullCount,
    )
}
