"""A sample as the 64 bytes that a node keeps in flash. 64 of them fill one flash block.

Each field is a little-endian integer, offset by half its range, and 0 for an unknown value.
A CRC-32 of the first 60 bytes ends the record.
"""

from binascii import crc32

from waxcore.sample import Sample

SIZE = 64
_BODY = 60
_RESIDUE = 0x2144DF1C  # the CRC-32 of any bytes that end with their own

# (attribute, bytes). Logarithms lose their last bit, 0.0002 %, to reach 1e-16 to 1e16.
_FIELDS = (
    ("seq", 4),
    ("time_ms", 6),
    ("temperature_mk", 3),
    ("flow_ml_h", 5),
    ("log_rate", 3),
    ("log_reynolds", 3),
    ("log_viscosity", 3),
    ("log_reference_viscosity", 3),
    ("log_wax_factor", 3),
    ("wat_margin_mk", 3),
    ("pressure_drop_pa", 4),
    ("expected_pressure_drop_pa", 4),
    ("log_pressure_ratio", 3),
    ("log_measured_viscosity", 3),
)
_HEAD = 10  # unsigned: boot 3, config 3, flags with regime and `dated` 2, alarms 2


def pack(sample: Sample) -> bytearray:
    record = bytearray(SIZE)
    regime = 0 if sample.regime is None else sample.regime + 1
    _put(record, 0, 3, sample.boot)
    _put(record, 3, 3, sample.config or 0)
    _put(record, 6, 2, sample.flags << 3 | regime << 1 | (1 if sample.dated else 0))
    _put(record, 8, 2, sample.alarms)
    at = _HEAD
    for name, size in _FIELDS:
        value = getattr(sample, name)
        if value is not None:
            half = 1 << 8 * size - 1
            value = value >> 1 if name.startswith("log_") else value
            if -half < value < half:  # what does not fit is unknown, never wrapped
                _put(record, at, size, value + half)
        at += size
    _put(record, _BODY, 4, crc32(memoryview(record)[:_BODY]))
    return record


def unpack(record: "bytes | bytearray", sample: Sample) -> bool:
    """Fill in `sample`. False, with the sample untouched, if the record is damaged."""
    if len(record) != SIZE or crc32(record) != _RESIDUE:
        return False
    sample.boot = _get(record, 0, 3)
    sample.config = _get(record, 3, 3) or None
    word = _get(record, 6, 2)
    sample.flags = word >> 3
    sample.regime = (word >> 1 & 3) - 1 if word & 6 else None
    sample.dated = bool(word & 1)
    sample.alarms = _get(record, 8, 2)
    at = _HEAD
    for name, size in _FIELDS:
        stored = _get(record, at, size)
        value = stored - (1 << 8 * size - 1)
        value = value << 1 if name.startswith("log_") else value
        setattr(sample, name, value if stored else None)
        at += size
    return True


def _put(record: bytearray, at: int, size: int, value: int) -> None:
    for index in range(at, at + size):
        record[index] = value & 255
        value >>= 8


def _get(record: "bytes | bytearray", at: int, size: int) -> int:
    value = 0
    for index in range(at + size - 1, at - 1, -1):
        value = value << 8 | record[index]
    return value
