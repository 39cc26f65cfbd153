"""Large numbers, as people read them."""

import math
from decimal import Decimal


def short_number(count: int) -> str:
    """Write a count of any size in a few characters.

    >>> short_number(4260), short_number(2**1500)
    ('4,260', '3.5e451')
    """
    return f"{count:,}" if count < 10**7 else f"{Decimal(count):.1e}".replace("e+", "e")


def byte_size(count: int) -> str:
    """Write a number of bytes.

    >>> byte_size(1_500_000), byte_size(2**80)
    ('1.5 MB', '1.2e24 bytes')
    """
    for power, unit in enumerate(["kB", "MB", "GB", "TB", "PB"], start=1):
        if count < 1000 ** (power + 1):
            return f"{count / 1000**power:.1f} {unit}"
    return f"{short_number(count)} bytes"


def duration(seconds: float) -> str:
    """Write a length of time.

    >>> duration(0.0123), duration(5400), duration(1e30)
    ('0.012 s', '1.5 hours', '3.2e22 years')
    """
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            count = seconds / length
            return f"{short_number(int(count))} {unit}" if count >= 10 else f"{count:.1f} {unit}"
    return f"{seconds:.2g} s"


def times_power_of_two(seconds: float, bits: int) -> float:
    """Return ``seconds`` times 2^``bits``, held within the range of a float."""
    return min(math.ldexp(min(seconds, 1e30), min(bits, 900)), 1e300)


def counted(count: int, noun: str) -> str:
    """Write a number with its noun.

    >>> counted(1, "fault"), counted(3, "fault")
    ('1 fault', '3 faults')
    """
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
