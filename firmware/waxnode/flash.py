"""Files in one folder: the board's flash, or the emulator's stand-in for it."""

import os
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator

_MAX_SAVED_BYTES = 8192
_SMALL_BYTES = 128
_HEADER_BYTES = 9
_SPARE = ".old"


class Flash:
    def __init__(self, root: str = "") -> None:
        self._root = root and root.rstrip("/") + "/"

    def read(self, name: str, at: int = 0, size: int = _MAX_SAVED_BYTES) -> bytes:
        """Up to `size` bytes; none if the file is missing or unreadable."""
        if size > _SMALL_BYTES:  # MicroPython allocates all that is asked for
            size = min(size, self.size(name) - at)
        if size <= 0:
            return b""
        try:
            with open(self._root + name, "rb") as file:
                file.seek(at)
                content: bytes = file.read(size)
                return content
        except OSError:
            return b""

    def append(self, name: str, parts: "list[bytes | bytearray]") -> None:
        with open(self._root + name, "ab") as file:
            for part in parts:
                file.write(part)

    def size(self, name: str) -> int:
        try:
            return os.stat(self._root + name)[6]
        except OSError:
            return 0

    def remove(self, name: str) -> None:
        try:
            os.remove(self._root + name)
        except OSError:
            pass  # already gone

    def make_folder(self, name: str) -> None:
        try:
            os.stat(self._root + name)
        except OSError:
            os.mkdir(self._root + name)

    def sizes(self, name: str) -> "Iterator[tuple[str, int]]":
        """The name and size of each file in a folder."""
        # Where the listing has the sizes, littlefs is spared a search for each.
        entries: Any = getattr(os, "ilistdir", os.listdir)(self._root + name)
        for entry in entries:
            file = entry if isinstance(entry, str) else entry[0]
            listed = file is not entry and len(entry) > 3
            yield file, entry[3] if listed else self.size(name + "/" + file)

    def has_room(self, size: int) -> bool:
        if not hasattr(os, "statvfs"):  # the emulator on Windows
            return True
        status = os.statvfs(self._root or ".")
        return bool(status[1] * status[4] >= size)

    def save(self, name: str, content: "bytes | bytearray", spare: bool = True) -> None:
        """Replace a file so that, wherever the power fails, `load` finds the old or the new.

        littlefs replaces a file whole. The `spare` copy is for other file systems, and for damage.
        Nothing is renamed, since that makes a folder slow to compact.
        """
        for copy in (name + _SPARE, name) if spare else (name,):
            with open(self._root + copy, "wb") as file:
                file.write(_header(crc32(content)))
                file.write(content)

    def copy(self, source: str, name: str) -> None:
        """As `save` of what was saved as `source`, with only a little of it on the heap."""
        crc = 0
        for chunk in self._chunks(source, _HEADER_BYTES):
            crc = crc32(chunk, crc)
        if self.read(source, 0, _HEADER_BYTES) != _header(crc):
            raise OSError("it was damaged in flash")
        for copy in (name + _SPARE, name):
            with open(self._root + copy, "wb") as file:
                for chunk in self._chunks(source, 0):
                    file.write(chunk)

    def load(self, name: str) -> "bytes | None":
        """What `save` wrote, from the spare copy if need be."""
        for copy in (name, name + _SPARE):
            content = self.read(copy, _HEADER_BYTES)
            if content and self.read(copy, 0, _HEADER_BYTES) == _header(crc32(content)):
                return content
        return None

    def _chunks(self, name: str, at: int) -> "Iterator[bytes]":
        with open(self._root + name, "rb") as file:
            file.seek(at)
            while chunk := file.read(_SMALL_BYTES):
                yield chunk


def _header(crc: int) -> bytes:
    return ("%08x\n" % crc).encode()
