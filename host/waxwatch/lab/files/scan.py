"""From a file to its tables."""

import gc
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from waxwatch.errors import InputError
from waxwatch.files import StrPath, read_bytes
from waxwatch.lab.files.blocks import Accept, Block, Scanner, Skipped
from waxwatch.lab.files.layout import Recogniser
from waxwatch.lab.files.sheets import LIMIT_MB, filled, sheets
from waxwatch.measurements import Source


@dataclass(frozen=True)
class Scanned:
    source: Source
    sheets: list[list[Block]]
    skipped: list[Skipped]


@contextmanager
def collector_paused() -> Iterator[None]:
    """A million rows hold no cycles, and collecting among them would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def scan(path: StrPath, recogniser: Recogniser, accept: Accept, needs: str, hint: str) -> Scanned:
    content, name = read_bytes(path, LIMIT_MB), Path(path).name
    found, skipped, closest = [], [], None
    for sheet in sheets(content, name, recogniser.options.encoding, recogniser.count):
        scanner = Scanner(sheet, recogniser, accept)
        scanner.scan()
        if blocks := [block for block in scanner.blocks if block.rows]:
            found.append(blocks)
        elif scanner.blocks:
            closest = f" The header on line {scanner.blocks[0].line} has no numbers under it."
        elif scanner.closest is not None and (closest is None or scanner.closest.found):
            titles = ", ".join(map(repr, filled(scanner.closest.titles)[:12]))
            closest = f" The nearest to a header is {titles}.{hint}"
        skipped += scanner.skipped
    if not found:
        remark = closest or (f" It has no header.{hint}" if content.strip() else " It is empty.")
        raise InputError(f"{path} has no table of {needs}.{remark}")
    return Scanned(Source(name, hashlib.sha256(content).hexdigest()), found, skipped)
