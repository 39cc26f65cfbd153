"""Large numbers, as people read them."""

from decimal import Decimal


def magnitude(count: int) -> str:
    """Write a count of any size in a few characters.

    >>> magnitude(4260), magnitude(2**1500)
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
    return f"{magnitude(count)} bytes"
