"""LZW as TIFF 6.0 defines it, in its section 13."""

CLEAR = 256
END = 257
NARROWEST = 9  # bits in a code
WIDEST = 12

_ROOTS = [bytes([byte]) for byte in range(256)] + [b"", b""]


def lzw_decoded(packed: bytes, size: int) -> bytes:
    """The data, up to about `size` bytes. Raises ValueError for a code that cannot occur."""
    table = list(_ROOTS)
    unpacked = bytearray()
    previous = b""
    position = 0
    while len(unpacked) < size:
        # Codes grow one entry before they would have to.
        width = min(max((len(table) + 1).bit_length(), NARROWEST), WIDEST)
        code = _code_at(packed, position, width)
        position += width
        if code == END:
            break
        if code == CLEAR:
            table = list(_ROOTS)
            previous = b""
            continue
        entry = _entry(table, code, previous)
        if previous:
            table.append(previous + entry[:1])
        unpacked += entry
        previous = entry
    return bytes(unpacked)


def _code_at(packed: bytes, position: int, width: int) -> int:
    if position + width > 8 * len(packed):
        return END
    byte, bit = divmod(position, 8)
    window = int.from_bytes(packed[byte : byte + 3].ljust(3, b"\0"))
    return (window >> (24 - bit - width)) & ((1 << width) - 1)


def _entry(table: list[bytes], code: int, previous: bytes) -> bytes:
    if code < len(table):
        return table[code]
    if code == len(table) and previous:  # the entry that this very code is about to make
        return previous + previous[:1]
    raise ValueError("a code is not in the table")
