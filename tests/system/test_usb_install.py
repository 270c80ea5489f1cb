"""The whole USB path in a virtual machine, under real systemd. One boot serves all the tests."""

import gzip
import json
import re
import shutil
import unittest
from pathlib import Path

from support import BUILD, IFDTRACE, ifdtrace, require, run, scratch_folder, usb_rig
from support.system_tree import CONFINED_UNIT, TRACES

SIGN = (f"pkcs11-tool --login --pin {usb_rig.PIN} --sign -m SHA256-RSA-PKCS --id 0001 "
        "--input-file message --output-file signature")
STATE = """find /usr/lib/pcsc /etc/systemd/system /etc/libccid_Info.plist -printf '%p %m %u %l\\n' |
sort; cksum /etc/libccid_Info.plist; ls /var/lib"""
PID = "$(systemctl show --value -p MainPID pcscd)"

# The journal is slow under emulation.
LOG_TO_FILE = """echo 'PCSCD_ARGS="--info --apdu"' >/etc/default/pcscd
mkdir -p /run/systemd/system/pcscd.service.d
cat >/run/systemd/system/pcscd.service.d/log.conf <<END
[Service]
StandardOutput=truncate:/run/log.txt
END
systemctl daemon-reload"""

CONFINE = """systemctl stop pcscd.socket pcscd.service
cp unit /lib/systemd/system/pcscd.service
echo pcscd:x:321:321::/:/bin/false >>/etc/passwd
echo pcscd:x:321: >>/etc/group
chgrp pcscd /dev/bus/usb/*/*
chown -R pcscd /run/pcscd
systemctl daemon-reload
systemctl start pcscd.socket"""


class Usb(unittest.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        require(*usb_rig.TOOLS, "cpack")
        folder = Path(cls.enterClassContext(scratch_folder()))
        cls.vm = usb_rig.Machine(folder, BUILD.parent / "cache")
        cls.addClassCleanup(cls.vm.close)
        (cls.vm.share / "message").write_text("A message to sign.\n")
        cls.vm.run(LOG_TO_FILE)
        cls.readers, cls.signature = cls.list_readers(), cls.sign()

    def setUp(self):
        self.vm.run(f"rm -rf {TRACES}")

    @classmethod
    def list_readers(cls):
        cls.vm.wait_until("opensc-tool --list-readers >readers && grep -q ' Yes ' readers")
        return (cls.vm.share / "readers").read_text()

    @classmethod
    def sign(cls):
        cls.vm.run(f"rm -f signature; {SIGN}")
        return (cls.vm.share / "signature").read_bytes()

    def assert_reader_works(self):
        self.assertEqual(len(self.signature), 256)
        self.assertEqual((self.list_readers(), self.sign()), (self.readers, self.signature))

    def traces(self, folder=TRACES):
        """Stops pcscd. Returns a copy of the traces, their text, and that pcscd's log."""
        copy = self.vm.share / "traces"
        shutil.rmtree(copy, ignore_errors=True)
        self.vm.run(f"systemctl stop pcscd.service; cp -r '{folder}' traces")
        log = self.vm.run("cat /run/log.txt")
        text = b"".join(gzip.decompress(file.read_bytes()) for file in sorted(copy.iterdir()))
        return copy, text.decode(), log

    def assert_every_apdu_and_no_pin(self, text, log):
        logged = re.findall(r"^\d{8} (?:APDU|SW): (.*?) ?$", log, re.MULTILINE)
        recorded = re.findall(r"[<>] TransmitToICC .* [tr]x: (.*)$", text, re.MULTILINE)
        self.assertGreater(len(logged), 40)
        self.assertEqual(len(recorded), len(logged))
        for ours, theirs in zip(recorded, logged):
            self.assertRegex(theirs, f"^{ours.replace('XX', '..')}$")
        pin = usb_rig.PIN.encode().hex(" ")
        self.assertIn(pin, log)
        self.assertNotIn(pin, text)
        self.assertRegex(text, r"tx: 00 20 00 .. 08( XX){8}\n")

    def test_1_install_record_replug_uninstall(self):
        before = self.vm.run(STATE)
        self.assertIn("restart pcscd\n", self.vm.run(f"{IFDTRACE} install {usb_rig.READER_ID}"))
        self.assert_reader_works()
        rows = map(json.loads, self.vm.run(f"{IFDTRACE} status --json").splitlines())
        self.assertEqual([(row["name"], row["wrapped"], row["readers"][0]["id"]) for row in rows
                          if row["readers"]], [("ifd-ccid", True, usb_rig.READER_ID)])
        copy, text, log = self.traces()
        self.assert_every_apdu_and_no_pin(text, log)
        self.assertIn("Using the reader polling thread", log)
        self.assertIn(" > Poll ", text)
        findings = ifdtrace("doctor", "--json", copy)
        self.assertEqual((findings.returncode, findings.stdout), (0, ""), findings.stderr)

        self.vm.run(f"rm {TRACES}/*")
        self.list_readers()
        self.vm.unplug()
        self.vm.wait_until(f"zcat {TRACES}/* | grep -q '< CloseChannel'")
        self.vm.plug()
        self.assert_reader_works()
        self.assertRegex(self.traces()[1], "(?s)< CreateChannelByName IFD_SUCCESS.*< CloseChannel"
                         ".*< CreateChannelByName IFD_SUCCESS.*tx: 00 20 00")

        self.list_readers()
        self.vm.run(f"{IFDTRACE} uninstall --all; ls {TRACES}/*.trace.gz")
        self.assertEqual(self.vm.run(STATE), before)
        self.assert_reader_works()
        self.assertNotIn("ifdtrace-", self.vm.run(f"cat /proc/{PID}/maps"))

    def test_2_a_pcscd_that_could_not_start_again_is_not_stopped(self):
        self.list_readers()
        pid = self.vm.run(f"echo 'SPEED 9600' >/etc/reader.conf.d/bad; echo {PID}")
        result = self.vm.attempt(f"{IFDTRACE} install ifd-ccid")
        self.assertEqual((result.status, self.vm.run(f"echo {PID}")), (2, pid))
        self.assertIn("/etc/reader.conf.d/bad:1: unknown key SPEED", result.stderr)
        self.vm.run("rm /etc/reader.conf.d/bad")

        # Where the restart fails, the shim stays for the pcscd that may remember it.
        result = self.vm.attempt(f"PATH=/nowhere {IFDTRACE} uninstall --all")
        self.assertEqual((result.status, ".so\n" in result.stdout), (2, False), result)
        self.assertIn("/ifdtrace-libccid.so\n", self.vm.run(f"{IFDTRACE} uninstall --all"))

    def test_3_the_deb_records_in_the_sandbox_of_pcscd_2_4(self):
        made = run("cpack", "-G", "DEB", "--config", BUILD / "CPackConfig.cmake",
                   "-B", self.vm.share)
        self.assertEqual(made.returncode, 0, made.stderr)
        (self.vm.share / "unit").write_text(CONFINED_UNIT)
        self.vm.run(CONFINE)
        before = self.vm.run(STATE)
        # An empty database, since the host's is slow to read here.
        self.vm.run("mount -t tmpfs empty /var/lib/dpkg; dpkg --force-depends -i ifdtrace_*.deb")
        for folder in TRACES, "/srv/case 7":
            self.vm.run(f"ifdtrace install ifd-ccid --trace-dir '{folder}'")
            self.assert_reader_works()
            self.assertRegex(self.vm.run(f"cat /proc/{PID}/status"),
                             r"(?s)Uid:\t321\t.*CapBnd:\t0+\n.*NoNewPrivs:\t1\nSeccomp:\t2")
            self.vm.run("ifdtrace status")
            self.assertEqual(self.vm.run(f"stat -c '%U %a' '{folder}'"), "pcscd 700\n")
            self.assert_every_apdu_and_no_pin(*self.traces(folder)[1:])
        self.assertIn("VERIFY", self.vm.run("ifdtrace show"))

        # Without the drop-in the reader works, nothing is recorded, and status says why.
        self.vm.run("rm '/srv/case 7'/* /etc/systemd/system/pcscd.service.d/*\n"
                    "systemctl daemon-reload")
        self.assert_reader_works()
        self.assertEqual(self.vm.run("ls '/srv/case 7'"), "")
        self.assertIn("(ProtectSystem)", self.vm.attempt("ifdtrace status").stdout)

        self.vm.run("dpkg --remove ifdtrace")
        self.assertEqual(self.vm.run(STATE), before)
        self.assert_reader_works()
