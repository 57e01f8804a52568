"""A sample as the 64 bytes that a node keeps in flash. 64 of them fill one flash block.

Each field is a little-endian integer, offset by half its range, and 0 for an unknown value.
A CRC-32 of the first 60 bytes ends the record.

A viscometer's two values take the places of the last two fields, which follow from the others. Such
a record has a mark in its CRC, so firmware that does not know it drops it, and cannot misread it.
"""

from binascii import crc32

from waxcore.sample import Sample

SIZE = 64
_BODY = 60
_RESIDUE = 0x2144DF1C  # the CRC-32 of any bytes that end with their own
_MARK = 0x1B2D4E87
_MARKED_RESIDUE = 0x81816257
_HAS_PRESSURE_RATIO = 0x8000  # in a marked record, among the alarms

# Logarithms lose their last bit, 0.0002 %, to reach 1e-16 to 1e16.
_FIELDS = (
    "seq",
    "time_ms",
    "temperature_mk",
    "flow_ml_h",
    "log_rate",
    "log_reynolds",
    "log_viscosity",
    "log_reference_viscosity",
    "log_wax_factor",
    "wat_margin_mk",
    "pressure_drop_pa",
    "expected_pressure_drop_pa",
    "log_pressure_ratio",
    "log_measured_viscosity",
)
_SIZES = b"\4\6\3\5\3\3\3\3\3\3\4\4\3\3"  # of each, in bytes
_HEAD = 10  # unsigned: boot 3, config 3, flags with regime and `dated` 2, alarms 2


def pack(sample: Sample) -> bytearray:
    record = bytearray(SIZE)
    regime = 0 if sample.regime is None else sample.regime + 1
    _put(record, 0, 3, sample.boot)
    _put(record, 3, 3, sample.config or 0)
    _put(record, 6, 2, sample.flags << 3 | regime << 1 | (1 if sample.dated else 0))
    marked = sample.log_viscometer is not None
    has_ratio = marked and sample.log_pressure_ratio is not None
    _put(record, 8, 2, sample.alarms | (_HAS_PRESSURE_RATIO if has_ratio else 0))
    names = _names(marked)
    at = _HEAD
    for index in range(len(names)):
        name = names[index]
        size = _SIZES[index]
        value = getattr(sample, name)
        if value is not None:
            half = 1 << 8 * size - 1
            value = value >> 1 if name.startswith("log_") else value
            if -half < value < half:  # what does not fit is unknown, never wrapped
                _put(record, at, size, value + half)
        at += size
    crc = crc32(memoryview(record)[:_BODY])
    _put(record, _BODY, 4, crc ^ _MARK if marked else crc)
    return record


def unpack(record: "bytes | bytearray", sample: Sample) -> bool:
    """Fill in `sample`. False, with the sample untouched, if the record is damaged."""
    residue = crc32(record)
    marked = residue == _MARKED_RESIDUE
    if len(record) != SIZE or not (marked or residue == _RESIDUE):
        return False
    sample.boot = _get(record, 0, 3)
    sample.config = _get(record, 3, 3) or None
    word = _get(record, 6, 2)
    sample.flags = word >> 3
    sample.regime = (word >> 1 & 3) - 1 if word & 6 else None
    sample.dated = bool(word & 1)
    word = _get(record, 8, 2)
    sample.alarms = word & _HAS_PRESSURE_RATIO - 1
    sample.log_viscometer = sample.log_viscometer_ratio = None
    names = _names(marked)
    at = _HEAD
    for index in range(len(names)):
        name = names[index]
        size = _SIZES[index]
        stored = _get(record, at, size)
        value = stored - (1 << 8 * size - 1)
        value = value << 1 if name.startswith("log_") else value
        setattr(sample, name, value if stored else None)
        at += size
    if marked:
        from waxcore.viscometer import restore

        restore(sample, word >= _HAS_PRESSURE_RATIO)
    return True


def _names(marked: bool) -> "tuple[str, ...]":
    return _FIELDS[:-2] + ("log_viscometer", "log_viscometer_ratio") if marked else _FIELDS


def _put(record: bytearray, at: int, size: int, value: int) -> None:
    for index in range(at, at + size):
        record[index] = value & 255
        value >>= 8


def _get(record: "bytes | bytearray", at: int, size: int) -> int:
    value = 0
    for index in range(at + size - 1, at - 1, -1):
        value = value << 8 | record[index]
    return value
