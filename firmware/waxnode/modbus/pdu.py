"""The request to read registers, and its reply, apart from how they travel."""

HOLDING = 3
INPUT = 4
REFUSED = 0x80  # added to the function, in an exception reply

_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    5: "acknowledged, but not done",
    6: "device busy",
    10: "the gateway has no path to this unit",
    11: "the unit does not answer the gateway",
}


def request(function: int, address: int, count: int) -> bytes:
    return bytes((function, address >> 8, address & 255, 0, count))


def content(asked: bytes, reply: bytes) -> bytes:
    """The registers' bytes, however many. Raises OSError for any other reply."""
    if len(reply) == 2 and reply[0] == asked[0] | REFUSED:
        meaning = _EXCEPTIONS.get(reply[1], "not a standard one")
        raise OSError("exception %d (%s) at address %d" % (reply[1], meaning, _address(asked)))
    if len(reply) < 2 or reply[0] != asked[0] or reply[1] != len(reply) - 2:
        raise OSError("the reply is malformed")
    return reply[2:]


def exactly(size: int, asked: bytes, reply: bytes) -> bytes:
    data = content(asked, reply)
    if len(data) != size:
        hint = "; set wide = true" if len(data) == 4 * asked[4] else ""
        hint = "; it is not wide" if len(data) == 2 * asked[4] else hint
        raise OSError(
            "address %d gave %d bytes, not %d%s" % (_address(asked), len(data), size, hint)
        )
    return data


def _address(asked: bytes) -> int:
    return asked[1] << 8 | asked[2]
