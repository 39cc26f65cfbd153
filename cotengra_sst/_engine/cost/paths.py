"""Paths as trees: their parts, and new paths from old ones."""

from collections.abc import Container, Sequence

from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.cost.wiring import Path


def chain_path(leaves: Sequence[int], size: int) -> Path:
    """Return the merges that take some of ``size`` leaves in turn."""
    return tuple(zip([*leaves[:1], *range(size, size + len(leaves))], leaves[1:], strict=False))


def subtree(path: Path, root: int, closed: Container[int] = ()) -> tuple[list[int], list[int]]:
    """Return the leaves and the merges under a tensor, sorted. ``closed`` ones count as leaves."""
    size = len(path) + 1
    tensors = [root]
    leaves = list[int]()
    merges = list[int]()
    for tensor in tensors:
        is_leaf = tensor < size or (tensor in closed and tensor != root)
        (leaves if is_leaf else merges).append(tensor)
        tensors += () if is_leaf else path[tensor - size]
    return sorted(leaves), sorted(merges)


def graft(merges: list[tuple[int, int]], size: int, tensors: Sequence[int], path: Path) -> int:
    """Add to ``merges`` over ``size`` leaves a path over some tensors, and return its root."""
    numbers = [*tensors, *range(size + len(merges), size + len(merges) + len(path))]
    merges += [(numbers[i], numbers[j]) for i, j in path]
    return numbers[-1]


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


def restricted_path(path: Path, leaves: Integers) -> Path:
    """Return the path that joins some leaves, numbered anew, as ``path`` does. They may repeat."""
    holdings: list[list[int]] = [[] for _ in range(len(path) + 1)]
    for number, leaf in enumerate(leaves.tolist()):
        holdings[leaf].append(number)
    return induced_path(path, holdings)


def joined_path(path: Path, leaves: list[int], size: int) -> Path:
    """Return a path over ``size`` leaves that joins some as ``path`` does, and then the others."""
    others = sorted(set(range(size)).difference(leaves))
    root = len(leaves) + len(path) if path else 0
    shifted = [(i + (i >= len(leaves)), j + (j >= len(leaves))) for i, j in path]
    return induced_path([*shifted, (root, len(leaves))], [*([leaf] for leaf in leaves), others])


def leaf_order(path: Path) -> list[int]:
    """Return the leaves from left to right, with the larger operand of each merge on the left."""
    runs = [[leaf] for leaf in range(len(path) + 1)]
    for pair in path:
        longer, shorter = sorted((runs[tensor] for tensor in pair), key=len, reverse=True)
        longer += shorter
        runs.append(longer)
    return runs[-1]
