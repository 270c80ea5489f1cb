"""A virtual machine with a USB reader and a CAC card, under real systemd and udev.

The guest sees the host's files, and so the build, but whatever it changes stays in its memory.
Only `share`, which is /share there, is written through. It has no network.
"""

import os
import select
import socket
import subprocess
from dataclasses import dataclass
from pathlib import Path

from support import usb_boot

TOOLS = ["qemu-system-x86_64", "certutil", "busybox", "cpio", "udevadm", "systemctl", "pkcs11-tool"]
READER_ID = "08e6:4433"
PIN = "123456"
DEADLINE = 240  # seconds, for a boot or a command
# The timer check panics on a loaded host. The last two options save time under emulation.
KERNEL_OPTIONS = "console=ttyS0 quiet panic=-1 no_timer_check mitigations=off cryptomgr.notests"


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str


def make_card(folder: Path) -> str:
    """Makes the card's three keys and certificates. Returns QEMU's device for it."""
    folder.mkdir()
    (folder / "noise").write_bytes(os.urandom(64))
    certutil = ["certutil", "-d", f"sql:{folder}"]
    subprocess.run([*certutil, "-N", "--empty-password"], check=True)
    device = f"ccid-card-emulated,backend=certificates,db=sql:{folder}"
    for n in 1, 2, 3:
        subprocess.run([*certutil, "-S", "-x", "-t", "CT,C,C", "-z", str(folder / "noise"),
                        "-n", f"key{n}", "-s", f"CN=Test key {n}"], check=True, capture_output=True)
        device += f",cert{n}=key{n}"
    return device


class Machine:
    """Boots when made. `folder` is an empty scratch folder; `cache` keeps the kernel."""

    def __init__(self, folder: Path, cache: Path) -> None:
        self.share = folder / "share"
        self.share.mkdir()
        self.console = folder / "console.log"
        self.agent, theirs = socket.socketpair()
        kernel = usb_boot.cached_kernel(cache)
        with theirs, open(self.console, "wb") as console:
            self.qemu = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", "qemu-system-x86_64", "-accel", "tcg",
                 "-m", "768", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
                 "-kernel", str(kernel / "vmlinuz"),
                 "-initrd", str(usb_boot.make_initramfs(kernel, folder)),
                 "-append", KERNEL_OPTIONS,
                 "-serial", "stdio",
                 "-chardev", f"socket,id=agent,fd={theirs.fileno()}", "-serial", "chardev:agent",
                 "-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,"
                            "multidevs=remap",
                 "-virtfs", f"local,path={self.share},mount_tag=share,security_model=none",
                 "-usb", "-device", "usb-ccid", "-device", make_card(folder / "card")],
                stdin=subprocess.DEVNULL, stdout=console, stderr=console,
                pass_fds=[theirs.fileno()])
        try:
            self._answer("the boot")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.qemu.kill()
        self.qemu.wait()
        self.agent.close()

    def _answer(self, what: str) -> int:
        line = b""
        while not line.endswith(b"\n"):
            ready = select.select([self.agent], [], [], DEADLINE)[0]
            more = self.agent.recv(64) if ready else b""
            if not more:
                console = self.console.read_text(errors="replace")
                raise RuntimeError(f"no answer to {what}; the console says:\n{console[-4000:]}")
            line += more
        return int(line)

    def attempt(self, script: str) -> Result:
        """Runs a script with `sh -e`, as root, in /share."""
        (self.share / "command").write_text(script)
        self.agent.sendall(b"\n")
        status = self._answer(script)
        return Result(status, *((self.share / name).read_text(errors="replace")
                                for name in ("stdout", "stderr")))

    def run(self, script: str) -> str:
        """The same, for a script that must succeed. Returns its output."""
        result = self.attempt(script)
        if result.status != 0:
            journal = self.attempt("journalctl --no-pager -n 40").stdout
            raise AssertionError(f"{script}\ngave {result}\n{journal}")
        return result.stdout

    def wait_until(self, condition: str) -> None:
        self.run(f"for _ in $(seq 150); do if {condition}; then exit; fi; sleep 0.3; done; exit 1")

    # The reader leaves and returns with its host controller, so QEMU's card stays as it is.
    # The kernel reports a disconnect and a new device, as for a pulled plug.
    def unplug(self) -> None:
        self.run("echo 0000:00:01.2 >/sys/bus/pci/drivers/uhci_hcd/unbind")

    def plug(self) -> None:
        self.run("echo 0000:00:01.2 >/sys/bus/pci/drivers/uhci_hcd/bind")
