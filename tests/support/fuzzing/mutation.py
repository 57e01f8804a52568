"""Random damage to a message or a file."""

import re

NUMBERS = [
    0,
    1,
    -1,
    2**20,
    2**29,
    2**30 - 1,
    -(2**30),
    2**53,
    2**63,
    233150,
    423150,
    5 << 20,
    52428,
]
_WORDS = [
    b"null",
    b"true",
    b"[]",
    b"{}",
    b'""',
    b"1e999",
    b"NaN",
    b"-0",
    b"\\u0000",
    b"\\ud800",
    b"1e-320",
]
_WORDS += [
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b"(",
    b"[",
    b"%",
    b"\xff",
    b"\0",
    b" ",
    b".",
    b"9" * 5000,
]
_WORDS += [
    text.encode()
    for text in ("°C", "1/s", "cSt", "²", "٣", "İ", "ß", "viscosity", "T", "G'", " at ")
]


def mutated(random, data):
    for _ in range(random.choice([1, 1, 2, 5])):
        at, move = random.randrange(len(data) + 1), random.randrange(6)
        numbers = list(re.finditer(rb"-?[\d.]+", data)) if move > 3 else None
        if numbers:
            found = random.choice(numbers)
            new = random.choice([str(random.choice(NUMBERS)).encode(), random.choice(_WORDS)])
            data = data[: found.start()] + new + data[found.end() :]
        elif move == 0:
            data = data[:at] + random.randbytes(1) + data[at + 1 :]
        elif move == 1:
            data = data[:at] + data[at + random.randrange(1, 40) :]
        elif move == 2:
            start = random.randrange(len(data) + 1)
            data = data[:at] + data[start : start + random.randrange(80)] + data[at:]
        else:
            data = data[:at] + random.choice(_WORDS) + data[at:]
    return data
