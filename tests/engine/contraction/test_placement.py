from hypothesis import given

from cotengra_sst._engine.contraction.placement import place
from tests import strategies


@given(strategies.randoms)
def test_live_tensors_never_overlap_and_fill_the_arena(rng):
    leaves = rng.randint(1, 12)
    path = strategies.random_path(rng, leaves)
    dimensions = [rng.randint(0, 5) for _ in range(2 * leaves - 1)]
    placement = place(path, dimensions)
    alive, peak = {}, 0
    for tensor in placement.order:
        start = placement.offsets[tensor]
        alive[tensor] = range(start, start + 2 ** dimensions[tensor])
        rows = [row for span in alive.values() for row in span]
        assert len(set(rows)) == len(rows)
        assert set(rows) <= set(range(placement.rows))
        peak = max(peak, len(rows))
        for operand in path[tensor - leaves] if tensor >= leaves else ():
            del alive[operand]
    assert list(alive) == [2 * leaves - 2]
    assert peak == placement.rows
