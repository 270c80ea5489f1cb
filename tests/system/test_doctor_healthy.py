"""Real clients, with all their probing, give no finding; and the commands as a user meets them."""

import json
import unittest

from support import (DATA, PIN, PIN_PAD, SELECT_NOTES, VPCD, ScratchCase, Twin, Wrapped, faults,
                     ifdtrace, recording, require, vpcd_with_card)

WRONG_PIN = """\
# ifdtrace 1
2026-12-20T10:11:12.123456Z 0000:0000 17 > TransmitToICC protocol=0 tx: 00 20 00 80 02 XX XX
2026-12-20T10:11:12.131200Z 0000:0000 17 < TransmitToICC IFD_SUCCESS us=7744 rx: 63 C2
"""


class Healthy(ScratchCase):
    def setUp(self):
        super().setUp()
        require("opensc-tool", "pkcs11-tool", "pcsc_scan", "scriptor")

    def look_around(self, pcscd):
        self.assert_status(pcscd.run("opensc-tool", "-n"))
        self.assert_status(pcscd.run("pcsc_scan", "-c"))
        pcscd.run("pkcs11-tool", "--list-objects")

    def assert_healthy(self, path, exchanges):
        result = ifdtrace("doctor", path)
        self.assert_status(result)
        self.assertRegex(result.stdout, r"\AHealthy: .*\n\Z")
        self.assertGreater(int(result.stdout.split("(")[1].split()[0]), exchanges)

    def sign(self, pcscd, *pin):
        self.assert_status(pcscd.run("pkcs11-tool", "--login", *pin, "--sign", "--id", "01", "-m",
                                     "SHA256-RSA-PKCS", "-i", self.write("input", "text"),
                                     "-o", self.folder / "signature"))

    def test_libccid_with_a_piv_card(self):
        with recording(self.folder, flags=["--debug", "--apdu"]) as rig:
            self.look_around(rig.pcscd)
            self.sign(rig.pcscd, "--pin", PIN)
            rig.send(SELECT_NOTES)
            self.look_around(rig.pcscd)
            rig.twin.remove()
            rig.pcscd.wait_for_card(False)
        self.assert_healthy(rig.wrapped.traces, 50)
        self.assert_healthy(self.write("pcscd.log", rig.pcscd.log()), 50)

    def test_a_pin_pad_with_all_masked(self):
        with recording(self.folder, Twin(model=PIN_PAD), mask="all") as rig:
            self.sign(rig.pcscd)
            self.look_around(rig.pcscd)
        self.assert_healthy(rig.wrapped.traces, 50)

    def test_a_recording_over_usb(self):
        self.assert_healthy(DATA / "usb-sign.trace.gz", 50)

    def test_vpcd_with_a_card_that_opensc_does_not_know(self):
        require(VPCD)
        wrapped = Wrapped(self.folder, VPCD)
        with vpcd_with_card(wrapped.library) as pcscd:
            pcscd.run("opensc-tool", "-n")
            self.assert_status(pcscd.run("pcsc_scan", "-c"))
            pcscd.run("pkcs11-tool", "--list-objects")
        self.assert_healthy(wrapped.traces, 30)


class Diff(ScratchCase):
    def record(self, name, *hooks):
        require("opensc-tool", "scriptor")
        with recording(self.folder / name, flags=["--apdu"]) as rig:
            rig.twin.hooks.extend(hooks)
            rig.pcscd.run("opensc-tool", "-n")
            rig.send(SELECT_NOTES, "00 B0 00 00 10")
        return rig

    def test_real_runs(self):
        good, again = self.record("good"), self.record("again")
        bad = self.record("bad", faults.on(faults.apdu("00 B0 00 00 10"), faults.parity))
        self.assert_status(ifdtrace("diff", good.wrapped.traces, again.wrapped.traces))
        self.assert_status(ifdtrace("diff", good.wrapped.traces, "-", stdin=again.pcscd.log()))
        result = ifdtrace("diff", good.wrapped.traces, bad.wrapped.traces)
        self.assert_status(result, 1)
        self.assertRegex(result.stdout, r"\n- .*READ BINARY.*\n\+ .*READ BINARY.*Parity error")


class Usage(ScratchCase):
    def test_json(self):
        path = self.write("a.trace", WRONG_PIN)
        result = ifdtrace("doctor", "--json", path)
        self.assert_status(result, 1)
        finding = json.loads(result.stdout)
        wanted = {"rule": "pin-wrong", "severity": "warning", "reader": "0000:0000", "line": 3,
                  "time": "2026-12-20T10:11:12.123456Z", "file": str(path), "count": 1}
        self.assertEqual({key: finding[key] for key in wanted}, wanted)
        self.assertIn("2 tries", finding["message"])
        self.assertIn("PUK", finding["advice"])

    def test_unreadable_input_is_never_healthy(self):
        good = self.write("good.trace", WRONG_PIN.replace("63 C2", "90 00"))
        prose = self.write("prose.txt", "It does not work.\n")
        for words in (["doctor", prose], ["doctor", good, self.folder / "none"],
                      ["diff", good, prose], ["diff", good], ["diff", "-", "-"]):
            with self.subTest(words):
                result = ifdtrace(*words)
                self.assert_status(result, 2)
                self.assertEqual(result.stdout, "")
                self.assertNotEqual(result.stderr, "")


if __name__ == "__main__":
    unittest.main()
