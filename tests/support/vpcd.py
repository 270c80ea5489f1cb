"""A driver and a card from another project: vsmartcard's vpcd and vicc."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path
from typing import Iterator, Sequence

from .case import find_program, require, scratch_folder
from .pcscd import DRIVERS, Entry, Pcscd

VPCD = DRIVERS / "serial/libifdvpcd.so"
VICC_PIN = "1234"
_PORT = 0x8C7B
_VICC_MODULES = Path("/usr/lib/python3/site-packages/virtualsmartcard")
_CRYPTODOME = Path("/usr/lib/python3/dist-packages/Cryptodome")


@contextlib.contextmanager
def vpcd_with_card(library: Path = VPCD, flags: Sequence[str] = ()) -> Iterator[Pcscd]:
    """A pcscd with vicc's ISO 7816 card in its first reader, "Virtual PCD 00 00".

    vpcd listens on every interface, so both run in a network namespace that has only loopback.
    """
    require(VPCD, "vicc", "ip", "nsenter", _VICC_MODULES, _CRYPTODOME)
    entry = Entry("Virtual PCD", library, f"/dev/null:{_PORT:#x}", _PORT)
    with scratch_folder() as modules, Pcscd([entry], flags, network=True) as pcscd:
        Path(modules, "Crypto").symlink_to(_CRYPTODOME)  # the name that vicc imports
        with subprocess.Popen(
                ["nsenter", f"--target={pcscd.process.pid}", "--user", "--net",
                 "--preserve-credentials", sys.executable, "-B", str(find_program("vicc")),
                 "--type", "iso7816", "--hostname", "127.0.0.1", "--port", str(_PORT)],
                env={**os.environ, "PYTHONPATH": f"{_VICC_MODULES}:{modules}"},
                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as card:
            try:
                pcscd.wait_for_card()
                yield pcscd
                pcscd.stop()
            finally:
                card.kill()
