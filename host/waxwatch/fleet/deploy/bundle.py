"""The files of a node: the firmware as .mpy, its configuration and the CA."""

import json
import re
import ssl
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mpy_cross

import waxcore
import waxnode
from waxwatch.errors import InputError, WaxwatchError
from waxwatch.files import read_bytes
from waxwatch.site.file import Site

MAIN = "main.py"
CONFIG = "node.json"
ARCHIVE = "firmware.bin"
CA = "ca.der"
_HOST_ONLY = ("waxnode/ports.py", "waxnode/main.py")


def build(site: Site, config: dict[str, Any]) -> dict[str, bytes]:
    """By name on the board."""
    files = firmware() | {CONFIG: json.dumps(config, ensure_ascii=False).encode()}
    return files | {CA: _ca_der(site)} if site.broker.tls else files


@cache
def firmware() -> dict[str, bytes]:
    """main.py, and the archive in the format that main.py describes."""
    index, modules = "", b""
    with TemporaryDirectory() as scratch:
        for folder in (Path(waxcore.__file__).parent, Path(waxnode.__file__).parent):
            for source in sorted(folder.rglob("*.py")):
                name = source.relative_to(folder.parent).as_posix()
                if name not in _HOST_ONLY:
                    module = compile_mpy(source, name, Path(scratch))
                    index += f"/{name[:-3]}.mpy {len(modules)} {len(module)}\n"
                    modules += module
    main = folder / MAIN if (folder / MAIN).exists() else folder.parent / MAIN  # wheel, checkout
    return {ARCHIVE: f"{index}\n".encode() + modules, MAIN: main.read_bytes()}


def compile_mpy(source: Path, name: str, scratch: Path) -> bytes:
    output = scratch / "compiled.mpy"
    process = mpy_cross.run("-s", name, "-o", str(output), str(source), stderr=subprocess.PIPE)
    errors = process.communicate()[1]
    if process.returncode:
        raise WaxwatchError(f"mpy-cross cannot compile {name}: {errors.decode().strip()}")
    return output.read_bytes()


def _ca_der(site: Site) -> bytes:
    path = site.broker.ca_file
    if path is None:
        raise InputError(
            "A node has no list of public CAs. Name the one that signed the broker's certificate "
            "as ca_file under [broker], or make one with `waxwatch mosquitto`."
        )
    text = read_bytes(path, 1).decode("ascii", "replace")
    found = re.findall(f"{ssl.PEM_HEADER}.*?{ssl.PEM_FOOTER}", text, re.DOTALL)
    try:
        (certificate,) = found
        return ssl.PEM_cert_to_DER_cert(certificate)
    except ValueError:
        raise InputError(
            f"{path} must hold one PEM certificate, the root CA; it holds {len(found)}."
        ) from None
