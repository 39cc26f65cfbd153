"""The decompressor for JavaScript's lz-string, in its form for URLs: LZW on a stream of bits."""

import string

from cotengra_sst._base.errors import InputError
from cotengra_sst._base.limits import MAX_LINK_TEXT

_ALPHABET = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+-"
#: Each letter holds six bits. A space is a "+" that went through a form.
_BITS = {letter: f"{value:06b}" for value, letter in enumerate(_ALPHABET)} | {" ": "111110"}
_BYTE, _UTF16_UNIT, _END = range(3)


def decompress(text: str) -> str:
    if not _BITS.keys() >= set(text):
        raise InputError("the link has letters that lz-string does not use")
    bits = "".join(map(_BITS.__getitem__, text))
    position = 0

    def take(count: int) -> int:
        nonlocal position
        position += count
        if position > len(bits):
            raise InputError("the link is cut short")
        return int(bits[position - count : position][::-1], 2)

    phrases: list[str] = ["", "", ""]
    pieces: list[str] = []
    length = 0
    # The phrase that the last piece starts is in the compressor's table already.
    while (code := take((len(phrases) - (not pieces)).bit_length())) != _END:
        if code in (_BYTE, _UTF16_UNIT):
            phrases.append(piece := chr(take(8 if code == _BYTE else 16)))
        elif pieces and code <= len(phrases):
            piece = phrases[code] if code < len(phrases) else pieces[-1] + pieces[-1][0]
        else:
            raise InputError("the link is damaged")
        if pieces:
            phrases.append(pieces[-1] + piece[0])
        pieces.append(piece)
        length += len(piece)
        if length > MAX_LINK_TEXT:
            raise InputError(
                f"the link unpacks to more than the limit of {MAX_LINK_TEXT:,} letters"
            )
    return "".join(pieces)
