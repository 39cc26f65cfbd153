"""The model of time: every fitted coefficient that a planner uses.

Each is in seconds of one fast core with AVX-512. Planners use them as they are, so that a seed
gives one plan on any machine; only what users are told is scaled to theirs.
``python -m benchmarks.timing`` measures them all anew, and prints them beside these.
"""


class TimeModel:
    """The time of an operation, as a sum of terms, each a count times its seconds."""

    def __init__(self, **seconds_per: float) -> None:
        self.seconds_per = seconds_per

    def __call__(self, **counts: float) -> float:
        """Return the seconds for the given count of each term. A ``call`` term is counted once."""
        terms = (self.seconds_per[name] * count for name, count in counts.items())
        return float(sum(terms, self.seconds_per.get("call", 0.0)))

    def on_sites(self, n: int) -> float:
        return self(site=n, site_pair=n * n)


# The contraction kernel, for one block of lanes.
KERNEL = TimeModel(product=0.5e-9, matrix_product=0.38e-9, entry=1e-9, tensor=15e-9, copy=2e-9)
#: To read or write a row, in a merge that touches 2^15, 2^17 and 2^20 rows. At 2^14 it is free.
ROW_TRAFFIC = TimeModel(second_cache=0.1e-9, third_cache=0.5e-9, memory=1.6e-9)
#: Factors on the kernel's times: on the traffic of a fused merge, and for floats with their own
#: exponents.
FUSED_MERGE, WIDE_FLOATS = TimeModel(second=0.3), TimeModel(second=4.0)

# The Python around it.
CONTRACTION_OVERHEAD = TimeModel(tensor=8e-5, task=4e-5, leaf_term=3e-9)
INTERPOLATION = TimeModel(point=2e-5, joint_point=2e-6, prime_pair=3e-8)
#: For each prime of the reduced lanes.
LINEAR_SYSTEM = TimeModel(site=3e-5, entry=3e-7, elimination=2e-10)

# Setting up a method, with a search for a tree or for light words and without. A planner needs
# only their order of magnitude.
SEARCHING_SETUP = TimeModel(call=0.02, site=6e-4, site_pair=4e-7)
PLAIN_SETUP = TimeModel(call=5e-4, site=3e-5, site_pair=3e-8)

# The other kernels that count.
BRUTE_FORCE = TimeModel(word=2e-10, packed_word=7e-11)
PRUNED_SWEEP = TimeModel(row=4.8e-8, site=1e-6)

# The search for trees and symmetries.
ANNEALING_SWEEP = TimeModel(merge=1e-7, row_operation=1.5e-9)
PARTITIONED_TREE = TimeModel(tensor=1e-4)
MINIMAL_SCHEME = TimeModel(site=4e-5)
LOW_WEIGHT_CODEWORDS = TimeModel(site_pair=3e-6)

# The distance.
WALK_ROUND = TimeModel(word_operation=2e-10)
CLUSTERS = TimeModel(cluster=2.4e-7, update=2e-9, pair=5e-9)
COMBINATIONS = TimeModel(word=3e-10, prefix=3e-8)
SHORTEST_CYCLE = TimeModel(observable=2e-3, visit=3e-8)
LEAST_WEIGHT_PROGRAM = TimeModel(site=2e-4)

# Decoding, for each shot.
DECODING_OVERHEAD = TimeModel(leaf_row=1.5e-9, logical_class=2e-8)
#: One sweep of the beam, for each flip of a detector by a fault and each visit of a state.
BEAM_SWEEP = TimeModel(flip=1e-9, visit=4e-8)
DRAWING_AN_ERROR = TimeModel(site=2e-8)
