"""The kernel and the initramfs of the virtual machine in usb_rig.py."""

import fcntl
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

MODULES = ["virtio_pci", "9pnet_virtio", "9p", "overlay", "uhci-hcd"]

# The guest's root is the host's, read-only, under an overlay in memory. Of systemd's usual boot
# only the journal and udev stay: software emulation makes the rest slow, and it varies by host.
INIT = r"""#!/bin/busybox sh
/bin/busybox --install -s /bin
set -e
mkdir -p /dev /host /memory /new
mount -t devtmpfs dev /dev
for module in /modules/*; do insmod "$module"; done
mount -t 9p -o ro,trans=virtio,msize=512000,cache=loose host /host
mount -t tmpfs -o mode=755 memory /memory
mkdir /memory/upper /memory/work
mount -t overlay -o lowerdir=/host,upperdir=/memory/upper,workdir=/memory/work root /new
cd /new
mkdir -p share
mount -t 9p -o trans=virtio,msize=512000 share share
for folder in etc/systemd/system etc/reader.conf.d var/log lib/systemd/system-generators \
        lib/systemd/system lib/udev/rules.d etc/udev/rules.d; do
    [ ! -d $folder ] || mount -t tmpfs -o mode=755 empty $folder
done
for unit in pcscd.service pcscd.socket systemd-journald.service systemd-journald.socket \
        systemd-udevd.service systemd-udevd-control.socket systemd-udevd-kernel.socket; do
    cp /host/lib/systemd/system/$unit lib/systemd/system/
done
for target in sysinit basic sockets shutdown; do
    printf '[Unit]\nDefaultDependencies=no\n' >lib/systemd/system/$target.target
done
cp /host/lib/udev/rules.d/50-udev-default.rules lib/udev/rules.d/
cp /rig.service lib/systemd/system/
cp /agent rig-agent
rm -f .dockerenv etc/machine-id etc/hostname etc/fstab etc/default/pcscd
echo 0123456789abcdef0123456789abcdef >etc/machine-id
echo rig >etc/hostname
exec switch_root /new /lib/systemd/systemd --unit=rig.service
"""

SERVICE = """[Unit]
DefaultDependencies=no
Wants=systemd-journald.service systemd-udevd.service pcscd.socket
After=systemd-journald.service systemd-udevd.service pcscd.socket

[Service]
ExecStart=/bin/sh /rig-agent
"""

# For each line on the second serial port, runs /share/command and answers with its status.
AGENT = """exec 3<>/dev/ttyS1
stty raw -echo <&3
udevadm trigger --action=add --subsystem-match=usb --settle
cd /share
echo 0 >&3
while read -r _ <&3; do
    sh -e command </dev/null >stdout 2>stderr 3>&-
    echo $? >&3
done
"""


def _output(*command: str | Path, cwd: Path | None = None) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def _download(folder: Path) -> Path:
    """Fetches Debian's current kernel package, without installing it."""
    depends = _output("apt-cache", "depends", "linux-image-amd64")
    found = re.search(r"linux-image-\d\S+", depends)
    if not found:
        raise RuntimeError("apt knows no linux-image-amd64: run apt-get update")
    _output("apt-get", "download", "-qq", "-o", "APT::Sandbox::User=root", found[0], cwd=folder)
    return next(folder.glob("*.deb"))


def _modules_in_order(unpacked: Path) -> list[Path]:
    """The files of MODULES, each after those that it needs."""
    files = {
        path.name.split(".")[0].replace("-", "_"): path for path in unpacked.rglob("*.ko*")
    }
    modinfo = shutil.which("modinfo") or "/sbin/modinfo"
    ordered: list[Path] = []

    def add(name: str) -> None:
        path = files.get(name.replace("-", "_"))
        if path and path not in ordered:  # a module without a file is built in
            for needed in _output(modinfo, "-F", "depends", path).strip().split(","):
                add(needed)
            ordered.append(path)

    for name in MODULES:
        add(name)
    return ordered


def _unpack(kernel: Path) -> None:
    with tempfile.TemporaryDirectory(dir=kernel.parent) as name:
        work = Path(name)
        _output("dpkg-deb", "--extract", _download(work), work / "unpacked")
        (work / "kept/modules").mkdir(parents=True)
        next(work.glob("unpacked/boot/vmlinuz-*")).rename(work / "kept/vmlinuz")
        for number, module in enumerate(_modules_in_order(work / "unpacked")):
            module.rename(work / f"kept/modules/{number:02}-{module.name}")
        (work / "kept").rename(kernel)


def cached_kernel(cache: Path) -> Path:
    """A folder with `vmlinuz` and `modules`, made on first use."""
    cache.mkdir(parents=True, exist_ok=True)
    with open(cache / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (cache / "linux").exists():
            _unpack(cache / "linux")
    return cache / "linux"


def make_initramfs(kernel: Path, folder: Path) -> Path:
    tree = folder / "initramfs"
    shutil.copytree(kernel / "modules", tree / "modules")
    (tree / "bin").mkdir()
    shutil.copy("/bin/busybox", tree / "bin")
    for name, text in ("init", INIT), ("rig.service", SERVICE), ("agent", AGENT):
        (tree / name).write_text(text)
    (tree / "init").chmod(0o755)
    names = "".join(f"{path.relative_to(tree)}\n" for path in sorted(tree.rglob("*")))
    with open(folder / "initramfs.cpio", "wb") as archive:
        subprocess.run(["cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0"], cwd=tree,
                       input=names.encode(), stdout=archive, check=True)
    return folder / "initramfs.cpio"
