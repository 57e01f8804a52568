"""The user's answers to what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    units: Mapping[str, str] = field(default_factory=dict)  # by quantity; replaces the file's
    columns: Mapping[str, str | int] = field(default_factory=dict)  # a heading, a number, or "none"
    decimal: str | None = None  # "point" or "comma"
    encoding: str | None = None
    offered: bool = True  # whether the user can give these options for this file

    def mend(self, by_option: str, in_file: str) -> str:
        return by_option if self.offered else in_file
