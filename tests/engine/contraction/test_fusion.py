import numpy as np
from hypothesis import assume, given

from cotengra_sst import layouts
from cotengra_sst._engine.contraction.fusion import plan_arena
from cotengra_sst._engine.contraction.program import assemble
from cotengra_sst._engine.contraction.rows.residues import Residues, constants_of
from cotengra_sst._questions.counting.methods.network import network_scheme
from cotengra_sst._runtime.workers import Workers
from tests import strategies


@given(strategies.randoms)
def test_a_fused_run_gives_the_same_residues_from_the_same_products(rng):
    n = rng.randint(10, 22)
    tn = rng.choice(
        [layouts.minimal(strategies.random_generators(rng, n, n - 2)), layouts.rotated_surface(5)]
    )
    tn = tn.with_open_legs(rng.sample(tn.qubits, rng.randint(0, 3)))
    chain = [(0, 1), *((tn.num_tensors + i, i + 2) for i in range(tn.num_tensors - 2))]
    scheme = network_scheme(tn, chain)
    steps, polynomials = scheme.steps, scheme.tables.polynomials(Workers(1))
    fused, plain = (plan_arena(steps.tensors, tile) for tile in (rng.randint(1, 5), 60))
    assume(fused.runs)

    def run(arena):
        program, lanes = assemble(steps.tensors, arena, steps.slice_shifts), scheme.lanes
        values = lanes.evaluate(polynomials, scheme.tables.degree, range(1))
        constants = constants_of(lanes.primes_in(range(1)))
        totals, products = program.run(Residues, values, np.zeros(1, np.int64), None, constants)
        return totals.tolist(), products

    assert run(fused) == run(plain)
