"""The usual stack in one step: pcscd, a shim, the real libccid, the emulated reader and card."""

import contextlib
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Sequence

from .build import Result
from .case import require_module
from .pcscd import Pcscd
from .twin import LIBCCID, Twin
from .wrap import Wrapped


def client(*steps: str) -> list[str]:
    """The command line of a pyscard application; client.py lists the steps."""
    require_module("smartcard")
    return [sys.executable, "-I", str(Path(__file__).with_name("client.py")), *steps]


@dataclass
class Rig:
    twin: Twin
    pcscd: Pcscd
    wrapped: Wrapped

    def send(self, *commands: str) -> Result:
        """Sends commands, given in hex, as they are: with no probing and no GET RESPONSE."""
        return self.pcscd.run("scriptor", stdin="".join(f"{line}\n" for line in commands))


@contextlib.contextmanager
def recording(folder: Path, twin: Twin | None = None, flags: Sequence[str] = (),
              **config: str) -> Iterator[Rig]:
    """`flags` are pcscd's, and keyword arguments the shim's. Read the traces after the block."""
    wrapped = Wrapped(folder, LIBCCID, 3, **config)
    with twin or Twin() as reader, Pcscd([reader.entry(wrapped.library)], flags) as pcscd:
        yield Rig(reader, pcscd, wrapped)
