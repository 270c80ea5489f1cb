"""export as a trace and as JSON Lines, and what holds for every format."""

import gzip
import json
import os
import pty
import random
import signal
import subprocess

from support import IFDTRACE, SELECT_PIV, ScratchCase, ifdtrace, run, verify, wait_until
from support.trace_text import TraceText, calls_of, findings_of

FORMATS = ("html", "jsonl", "pcapng", "scriptor", "trace")
READ = "00 B0 00 00 02"


def session(at=0, device="/dev/ttyS0", **header):
    trace = TraceText(at, **header).open(device)
    return trace.exchange(SELECT_PIV).exchange(verify("271828"), "63 C2")


class Jsonl(ScratchCase):
    def test_has_an_object_for_each_call(self):
        trace = session(mask="off").failure(READ, "777", log="mute").begin(f"Control tx: {READ}")
        path = self.write("a.trace", str(trace))
        result = ifdtrace("export", "--format", "jsonl", "--mask", "secrets", path)
        self.assert_status(result)
        calls = [json.loads(line) for line in result.stdout.splitlines()]
        self.assertEqual(len(calls), 8)
        expected = {
            2: {"function": "PowerICC", "action": "IFD_POWER_UP", "atr": "3B021450"},
            5: {"time": "2026-12-20T10:00:00.031000Z", "lun": "0000:0000", "reader": "/dev/ttyS0",
                "function": "TransmitToICC", "result": "IFD_SUCCESS", "us": 5000,
                "tx": "0020008008" + "XX" * 8, "rx": "63C2", "sw": "63C2", "application": "PIV",
                "command": "VERIFY", "file": str(path), "line": 13},
            6: {"result": 777, "rx": None, "log": ["mute"], "verdict": "failed"},
            7: {"result": None, "us": None, "end": "never-returned"},
        }
        for number, fields in expected.items():
            self.assertEqual({key: calls[number].get(key) for key in fields}, fields)

    def test_text_stays_text(self):
        text = '</script>"},\\ \x1b[2J \u2028 é'
        trace = TraceText().open(text).failure(READ, "IFD_COMMUNICATION_ERROR", log=text)
        path = self.write("a.trace", str(trace))
        last = calls_of(path)[-1]
        self.assertEqual((last["reader"], last["log"]), (text, [text]))
        self.assertNotRegex(ifdtrace("export", "-f", "jsonl", path).stdout, "[<\x1b]")

    def test_reads_a_log(self):
        log = self.write("pcscd.log", f"00000012 APDU: {verify()} \n00004000 SW: 90 00 \n")
        self.assertEqual([(call["time"], call["tx"], call["rx"]) for call in calls_of(log)],
                         [(None, "0020008008" + "XX" * 8, "9000")])


class Trace(ScratchCase):
    def export(self, *words, name="out.trace"):
        self.assert_status(ifdtrace("export", "-f", "trace", "-o", self.folder / name, *words))
        return self.folder / name

    def assert_same(self, output, *inputs):
        self.assertEqual(calls_of(output), calls_of(*inputs))
        self.assertEqual(findings_of(output), findings_of(*inputs))

    def test_copies_every_event_and_compresses_by_name(self):
        trace = session(target="libccid.so", mask="off")
        output = self.export(self.write("in/a.trace", str(trace)), name="out.trace.gz")
        lines = gzip.decompress(output.read_bytes()).decode().splitlines()
        self.assertEqual(lines[2:], ["# mask: off", "# target: libccid.so", *trace.lines[3:]])

    def test_a_cut_restates_the_reader_and_keeps_calls_whole(self):
        trace = TraceText().open(name="Desk 00 00").open("/dev/ttyS1", lun="0001:0000")
        trace.lun = "0000:0000"
        trace.exchange("00 B0 00 01 02", us=2_000_000).exchange("00 B0 00 02 02")
        trace.failure("00 B0 00 03 02", "IFD_RESPONSE_TIMEOUT", log="late", us=2_000_000)
        trace.exchange("00 B0 00 04 02")
        trace.lun = "0001:0000"
        trace.wait(-2).exchange("00 B0 00 05 02")
        output = self.export(self.write("in/a.trace", str(trace)), "--reader", "desk",
                             "--since", "2026-12-20 10:00:01Z", "--until", "2026-12-20 10:00:03Z")
        events = [line.split(" ", 3)[3] for line in output.read_text().splitlines()
                  if line[0] != "#"]
        self.assertEqual(events, [
            '! Reader device="/dev/ttyS0" name="Desk 00 00" protocol=1 atr: 3B 02 14 50',
            "> TransmitToICC protocol=0 max=258 tx: 00 B0 00 02 02",
            "< TransmitToICC IFD_SUCCESS us=5000 rx: 90 00",
            "> TransmitToICC protocol=0 max=258 tx: 00 B0 00 03 02",
            '! DriverLog level=error text="late"',
            "< TransmitToICC IFD_RESPONSE_TIMEOUT us=2000000"])

    def test_interleaved_runs_stay_apart(self):
        """Three drivers use Lun 0 and the same call numbers; each reloads, once after a crash."""
        seeded = random.Random(6)
        for driver in range(3):
            text = ""
            for load in range(3):
                trace = session(load + driver / 500, f"/dev/ttyS{driver}")
                for _ in range(seeded.randrange(20)):
                    trace.exchange(READ, us=seeded.randrange(100, 20_000))
                text += str(trace.begin(f"TransmitToICC tx: {READ}") if load == 1 else trace)
            self.write(f"in/{driver}.trace", text)
        output = self.export(self.folder / "in")
        self.assertIn("! Continued", output.read_text())
        self.assertIn("call-never-returned", [finding["rule"] for finding in findings_of(output)])
        self.assert_same(output, self.folder / "in")
        self.assert_same(self.export(output, name="again.trace"), self.folder / "in")

    def test_machines_stay_apart(self):
        folders = [self.write(f"{name}/a.trace", str(session(run="1"))).parent for name in "ab"]
        output = self.export(*folders)
        self.assertEqual([finding["rule"] for finding in findings_of(output)], ["pin-wrong"] * 2)
        self.assert_same(output, *folders)

    def test_damage_and_a_missing_sequel_are_passed_on(self):
        trace = session(run="1")
        trace.lines.insert(6, "not an event")
        trace.begin(f"TransmitToICC tx: {READ}").event("! Continued")
        path = self.write("in/a.trace", str(trace))
        self.assertIn("trace-incomplete", [finding["rule"] for finding in findings_of(path)])
        self.assertEqual(calls_of(path)[-1]["end"], "not-seen")
        self.assert_same(self.export(path), path)

    def test_a_log_becomes_a_masked_trace(self):
        log = self.write("pcscd.log", f"00000012 APDU: {verify()} \n00004000 SW: 63 C1 \n")
        output = self.export(log)
        self.assertIn("# mask: secrets", output.read_text())
        self.assertIn("00 20 00 80 08 XX XX", output.read_text())
        self.assert_same(output, log)


class EveryFormat(ScratchCase):
    def setUp(self):
        super().setUp()
        self.text = str(session(mask="off"))
        self.path = self.write("a.trace", self.text)

    def test_masks(self):
        for name in FORMATS:
            for mask, shows in (("off", True), ("secrets", False), ("all", False)):
                output = self.folder / "out"
                self.assert_status(ifdtrace("export", "-f", name, "--mask", mask, "-o", output,
                                            self.path))
                forms = (b"271828", b"323731383238", b"32 37 31 38 32 38")
                self.assertEqual(any(form in output.read_bytes() for form in forms), shows,
                                 f"{name}, {mask}")

    def test_never_overwrites_its_input(self):
        os.link(self.path, self.folder / "hard")
        os.symlink(self.path, self.folder / "soft")
        for output in (self.path, self.folder / "hard", self.folder / "soft"):
            for source in (self.path, self.folder):
                result = ifdtrace("export", "-f", "trace", "-o", output, source)
                self.assert_status(result, 2)
                self.assertIn("one of the inputs", result.stderr)
        for redirected in ('"$1" >>"$1"', '- -o "$1" <"$1"'):
            self.assert_status(run("sh", "-c", f'"$0" export -f jsonl {redirected}', IFDTRACE,
                                   self.path), 2)
        self.assertEqual(self.path.read_text(), self.text)

    def test_bad_input_leaves_the_old_output(self):
        newer = self.write("b.trace", self.text + "# ifdtrace 2\n")
        output = self.write("out/old", "old")
        for name in FORMATS:
            self.assert_status(ifdtrace("export", "-f", name, "-o", output, newer), 2)
            self.assertEqual([file.read_text() for file in output.parent.iterdir()], ["old"])

    def test_a_signal_leaves_no_file(self):
        folder = self.folder / "out"
        folder.mkdir()
        with subprocess.Popen([IFDTRACE, "export", "-o", folder / "a.jsonl", "-"],
                              stdin=subprocess.PIPE) as process:
            process.stdin.write(self.text.encode() * 200)
            process.stdin.flush()
            wait_until(lambda: any(folder.iterdir()), "the output to be begun")
            process.send_signal(signal.SIGTERM)
            self.assertEqual(process.wait(), -signal.SIGTERM)
        self.assertEqual(list(folder.iterdir()), [])

    def test_a_full_disk_is_an_error(self):
        for name in FORMATS:
            result = ifdtrace("export", "-f", name, "-o", "/dev/full", self.path)
            self.assert_status(result, 2)
            self.assertIn("No space left", result.stderr)

    def test_wrong_usage(self):
        for words, part in (([], "--format is needed"), (["-f", "pdf"], "no format"),
                            (["-f", "jsonl", "-o", "a.jsonl.gz"], "gzip")):
            result = ifdtrace("export", *words, self.path, cwd=self.folder)
            self.assert_status(result, 2)
            self.assertIn(part, result.stderr)

    def test_binary_is_kept_off_a_terminal(self):
        ends = pty.openpty()
        for end in ends:
            self.addCleanup(os.close, end)
        result = subprocess.run([IFDTRACE, "export", "-f", "pcapng", self.path], stdout=ends[1],
                                stderr=subprocess.PIPE, text=True, check=False)
        self.assertEqual(result.returncode, 2)
        self.assertIn("-o", result.stderr)
