"""From a register's bytes to an exact fraction. A board's own floats would lose digits."""

_LEAST_EXPONENT = 127 - 40  # 1e-12: bytes in the wrong order give such a false zero
ALL_BUT_ZERO = "the value is all but zero; check its address and order"


def unsigned(data: bytes, order: str) -> int:
    """`order` names the bytes as they arrive; a is the most significant."""
    bits = 0
    for letter in "abcd"[: len(order)]:
        bits = bits << 8 | data[order.index(letter)]
    return bits


def fraction(bits: int, kind: str) -> "tuple[int, int]":
    """The numerator and the denominator. Raises OSError for a float that is no measurement."""
    if kind != "float32":
        half = 1 << int(kind[-2:]) - 1
        return bits - 2 * half if kind[0] == "i" and bits >= half else bits, 1
    exponent, mantissa = bits >> 23 & 255, bits & 0x7FFFFF
    if exponent == 255:
        raise OSError("the value is NaN" if mantissa else "the value is infinite")
    if not exponent and not mantissa:
        return 0, 1
    if exponent < _LEAST_EXPONENT:
        raise OSError(ALL_BUT_ZERO)
    mantissa |= 0x800000
    mantissa = -mantissa if bits >> 31 else mantissa
    return (mantissa << exponent - 150, 1) if exponent > 150 else (mantissa, 1 << 150 - exponent)
