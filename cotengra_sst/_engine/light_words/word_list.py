"""Words that a kernel lists, in bounded memory however many they are."""

from collections.abc import Callable, Iterator

import numpy as np

from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.jit import inline

#: A list starts with how many words were met, and how many of the first are not to be kept.
MET, SKIPPED, _HEADER = range(3)
#: The most words that are held at a time.
CAPACITY = 1 << 16


def word_list(words: int, weight: int, skipped: int = 0) -> Integers:
    found = np.empty(_HEADER + words * weight, np.int64)
    found[MET] = 0
    found[SKIPPED] = skipped
    return found


def words_in(found: Integers, weight: int) -> Integers:
    """Return a row for each word that was kept. The short ones end in -1."""
    return found[_HEADER:].reshape(-1, weight)[: max(0, found[MET] - found[SKIPPED])]


def in_batches(
    fill: Callable[[Integers], object], weight: int, stop: StopFlag
) -> Iterator[Integers]:
    """Yield the words that a search puts in a list.

    It runs again for the words that had no room.
    """
    skipped = 0
    met = 1
    while skipped < met and not stop[0]:
        found = word_list(CAPACITY, weight, skipped)
        fill(found)
        skipped = skipped + CAPACITY
        met = int(found[MET])
        words = words_in(found, weight)
        if len(words):
            yield words


@inline
def keep_word(found: Integers, word: Integers, weight: int) -> None:
    place = _HEADER + (found[MET] - found[SKIPPED]) * weight
    found[MET] += 1
    if _HEADER <= place < len(found):
        for i in range(weight):
            found[place + i] = word[i] if i < len(word) else -1
