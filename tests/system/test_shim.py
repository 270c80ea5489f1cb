"""The shims with Debian's real drivers, and under a pcscd that is stopped or crashes."""

import re
import signal
import sys
from pathlib import Path

from support import (BUILD, DRIVERS, Entry, Pcscd, ScratchCase, Wrapped, ifdtrace, recording, require,
                     run, sanitizer_environment, shim)

PACKAGES = ["libccid", "libacsccid1", "libasedrive-usb", "libgempc430", "libifd-cyberjack6",
            "vsmartcard-vpcd"]
SCRIPTED = BUILD / "tests/libscripted-v3.so"
ENTRY_POINTS = {"IFDHCreateChannel", "IFDHCloseChannel", "IFDHGetCapabilities", "IFDHSetCapabilities",
                "IFDHSetProtocolParameters", "IFDHPowerICC", "IFDHTransmitToICC", "IFDHControl",
                "IFDHICCPresence"}


def exports(library):
    return {line.split()[-1].split("@")[0]
            for line in run("nm", "-D", "--defined-only", library).stdout.splitlines()}


def drivers_of(package):
    files = run("dpkg-query", "-L", package).stdout.split()
    found = {Path(name).resolve() for name in files if ".so" in name and Path(name).is_file()}
    return sorted(library for library in found if "IFDHTransmitToICC" in exports(library))


class Loading(ScratchCase):
    def setUp(self):
        super().setUp()
        require("nm", "readelf", "dpkg-query", "unshare", DRIVERS)

    def test_only_the_entry_points_are_exported(self):
        self.assertEqual(exports(shim(2)), ENTRY_POINTS)
        self.assertEqual(exports(shim(3)), ENTRY_POINTS | {"IFDHCreateChannelByName"})

    def test_only_libc_and_zlib_are_needed(self):
        for program in (shim(2), shim(3), BUILD / "bin/ifdtrace"):
            needed = set(re.findall(r"NEEDED.*\[lib(\w+)", run("readelf", "-d", program).stdout))
            self.assertLessEqual(needed - {"asan", "ubsan"}, {"c", "dl", "pthread", "z"})

    def test_nothing_is_imported_that_exits_prints_or_forks(self):
        imported = set(re.findall(r" U _*(\w+)", run("nm", "-D", "-u", shim(3)).stdout))
        self.assertIn("pwrite64", imported)
        self.assertFalse(imported & {"exit", "abort", "assert_fail", "fork", "system", "printf", "puts",
                                     "fprintf", "fwrite", "perror", "signal", "sigaction",
                                     "pthread_create", "tls_get_addr"})

    def test_it_loads_in_a_host_without_log_msg(self):
        wrapped = Wrapped(self.folder, BUILD / "tests/libscripted-minimal.so", echo="yes", mask="typo")
        script = "import ctypes, sys; print(ctypes.CDLL(sys.argv[1]).IFDHCreateChannel(0, 1))"
        result = run(sys.executable, "-c", script, wrapped.library, env=sanitizer_environment())
        self.assertEqual((result.stdout, result.stderr), ("0\n", ""))
        self.assertIn("< CreateChannel IFD_SUCCESS", wrapped.text())

    def open_missing_device(self, library):
        """In a network of its own, and with no USB device in sight."""
        settings = [f"{key}={value}" for key, value in sanitizer_environment().items()]
        # cyberJack's driver frees with free() what it got from new.
        settings.append("ASAN_OPTIONS=detect_leaks=0:alloc_dealloc_mismatch=0")
        hide = 'for d in /sys/bus/usb /dev/bus/usb; do [ ! -d $d ] || mount -t tmpfs none $d; done; exec "$@"'
        result = run("unshare", "-rmn", "sh", "-c", hide, "sh", "env", *settings,
                     BUILD / "tests/open_missing", library, env={"HOME": str(self.folder)})
        self.assert_status(result)
        return re.search(r"^result (-?\d+)$", result.stdout, re.M)[1]

    def test_every_debian_driver_answers_as_it_does_alone(self):
        versions = set()
        for package in PACKAGES:
            self.assertTrue(drivers_of(package), package)
            for driver in drivers_of(package):
                with self.subTest(driver=driver):
                    version = 3 if "IFDHCreateChannelByName" in exports(driver) else 2
                    versions.add(version)
                    wrapped = Wrapped(self.folder / driver.name, driver, version)
                    alone = self.open_missing_device(driver)
                    self.assertEqual(self.open_missing_device(wrapped.library), alone)
                    self.assertRegex(wrapped.text(), r" 1 < CreateChannel\w* IFD_")
        self.assertEqual(versions, {2, 3})


class Endings(ScratchCase):
    def unpacked(self, wrapped):
        (trace,) = wrapped.files()
        self.assert_status(run("gzip", "-t", trace))
        return run("zcat", trace).stdout

    def test_after_sigterm_the_last_command_is_there(self):
        with recording(self.folder) as rig:
            self.assert_status(rig.send("00 84 00 00 08", "00 84 12 34 08"))
            rig.pcscd.stop(signal.SIGTERM)
        commands = re.findall("tx: (.*)", self.unpacked(rig.wrapped))
        self.assertEqual(commands[-1], "00 84 12 34 08")

    def test_after_a_crash_in_the_driver_the_last_command_is_there(self):
        wrapped = Wrapped(self.folder, SCRIPTED)
        crash_plainly = {"ASAN_OPTIONS": "detect_leaks=0:handle_segv=0"}
        with Pcscd([Entry("Scripted", wrapped.library, channel=1)], env=crash_plainly) as pcscd:
            pcscd.run("scriptor", stdin="00 84 00 00 08\n00 EE 12 34\n")
            self.assertEqual(pcscd.process.wait(60), -signal.SIGSEGV)
        self.assertRegex(self.unpacked(wrapped), r"> TransmitToICC .* tx: 00 EE 12 34\n\Z")
        self.assertIn("never returned", ifdtrace("show", wrapped.traces).stdout)

    def test_echo_and_complaints_reach_the_real_log(self):
        with recording(self.folder, echo="yes", max_file_size="big") as rig:
            rig.send("00 20 00 80 04 31 32 33 34")
        log = rig.pcscd.log()
        self.assertRegex(log, r"ifdtrace: .*\.conf:4: max_file_size: it must be a size")
        self.assertRegex(log, r"ifdtrace: .* tx: 00 20 00 80 04 XX XX XX XX\n")
        self.assertRegex(log, r"ifdtrace: .* < PowerICC IFD_SUCCESS us=\d+ atr: 3B ")
        self.assertNotIn("31 32 33 34", log)
