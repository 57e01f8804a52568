"""Mutation fuzzing of the parsers that we wrote. A target raises if its parser misbehaves."""

from support.fuzzing.lab import reader_target
from support.fuzzing.modbus import rtu_target, tcp_target
from support.fuzzing.monitor import ingest_target
from support.fuzzing.node import outbox_target, settings_target
from support.fuzzing.update import update_target

TARGETS = {
    "update requests": update_target,
    "settings decoder": settings_target,
    "outbox reader": outbox_target,
    "Modbus TCP replies": tcp_target,
    "Modbus RTU replies": rtu_target,
    "ingest": ingest_target,
    "table reader": reader_target,
}
