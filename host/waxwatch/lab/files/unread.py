"""Columns that were not recognised, where leaving them out would change the meaning."""

import re

from waxwatch import units
from waxwatch.errors import InputError
from waxwatch.lab.files import columns as known
from waxwatch.lab.files.blocks import Block
from waxwatch.lab.files.columns import Column
from waxwatch.lab.files.layout import Recogniser, option_for
from waxwatch.lab.files.numbers import is_number
from waxwatch.lab.files.values import flag
from waxwatch.lab.files.wide import spreads


def _unread(block: Block) -> list[tuple[int, str, str]]:
    """The index, title and unit of each column of numbers that nothing reads."""
    layout = block.layout
    others = [found for column, found in layout.found.items() if column is not known.VISCOSITY]
    used = {heading.index for headings in others for heading in headings}
    used |= {*block.numeric, *layout.oscillation}
    result = []
    for index, title in enumerate(layout.titles):
        if index not in used and any(is_number(row[index]) for row in block.rows[:20]):
            found = re.search(r"[(\[]([^(\[]+)[)\]]$| ([^\s(\[]+)$", title)
            unit = layout.unit_cells[index] or (found and (found[1] or found[2]))
            result.append((index, title, unit or ""))
    return result


def ask_if_unread(block: Block, column: Column, recogniser: Recogniser) -> None:
    """For a table that lacks this quantity: is it in a column with the right unit?"""
    assert column.kind is not None
    if column in block.layout.found or option_for(recogniser.chosen, column) is not None:
        return
    for index, title, text in _unread(block):
        unit = column.kind.unit(text)
        if unit and (column is known.TEMPERATURE or unit == units.Unit(1)):
            raise InputError(
                f"{block.sheet.place(block.line)}: is {title!r} the {column.name}? Say "
                f"--column {flag(column)}={index + 1} if it is, or --column {flag(column)}=none."
            )


def unread_notes(block: Block, has_rates: bool) -> list[str]:
    place, notes = block.sheet.place(block.line), []
    wide = spreads(block.layout, block.preamble)
    for _, title, unit in _unread(block):
        if not has_rates and unit.lower() in ("rpm", "1/min"):
            notes.append(
                f"{place}: {title!r} is a speed and no shear rate, so the table counts as "
                "Newtonian. Add the spindle's shear rates if the oil thins with shear."
            )
        elif wide and (units.VISCOSITY.unit(unit) or re.match(r"-?\d", title)):
            notes.append(f"{place}: the column {title!r} was not understood, and is left out.")
    return notes
