"""A tree over the qubits of a network, from a tree over its tensors."""

from collections.abc import Sequence

from cotengra_sst._cost.wiring import Path


def induced_path(path: Path, holdings: Sequence[Sequence[int]]) -> Path:
    """Return the path that joins the qubits as ``path`` joins the tensors that hold them."""
    qubits = sum(map(len, holdings))
    merges: list[tuple[int, int]] = []

    def joined(parts: Sequence[int]) -> list[int]:
        whole = list(parts[:1])
        for part in parts[1:]:
            merges.append((whole[0], part))
            whole = [qubits + len(merges) - 1]
        return whole

    tensors = [joined(held) for held in holdings]
    for i, j in path:
        tensors.append(joined(tensors[i] + tensors[j]))
    return tuple(merges)


def leaf_order(path: Path) -> list[int]:
    """Return the leaves from left to right, with the larger operand of each merge on the left."""
    runs = [[leaf] for leaf in range(len(path) + 1)]
    for pair in path:
        longer, shorter = sorted((runs[tensor] for tensor in pair), key=len, reverse=True)
        longer += shorter
        runs.append(longer)
    return runs[-1]
