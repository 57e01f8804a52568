"""Finding a value among rising knots."""


def piece_of(knots: "list[int]", value: int) -> int:
    """The index of the knot that starts its piece. Past the ends, that of the nearest piece."""
    low, high = 0, len(knots) - 1
    while high - low > 1:
        middle = low + high >> 1
        if knots[middle] <= value:
            low = middle
        else:
            high = middle
    return low
