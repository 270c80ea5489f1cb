"""Exports, read by the programs that they are for."""

import json
from datetime import datetime, timedelta

from support import (READ_CERTIFICATE, SELECT_NOTES, SELECT_PIV, Card, Pcscd, ScratchCase, Twin,
                     faults, ifdtrace, recording, require, run, verify)
from support.trace_text import TraceText, calls_of

FIELDS = ("frame.time_epoch", "frame.interface_name", "frame.comment", "iso7816.apdu.ins",
          "iso7816.apdu.sw1", "iso7816.apdu.sw2", "iso7816.atr.t0", "_ws.malformed")


def microseconds(time):
    since = datetime.fromisoformat(time) - datetime.fromisoformat("1970-01-01T00Z")
    return since // timedelta(microseconds=1)


class Wireshark(ScratchCase):
    def packets(self, source):
        require("tshark")
        capture = self.folder / "out.pcapng"
        self.assert_status(ifdtrace("export", "-o", capture, source))
        result = run("tshark", "-n", "-r", capture, "-T", "json",
                     *(f"-e{field}" for field in FIELDS), env={"HOME": str(self.folder)})
        self.assert_status(result)
        packets = [{key.removeprefix("frame.").removeprefix("iso7816."): "; ".join(values)
                    for key, values in packet["_source"]["layers"].items()}
                   for packet in json.loads(result.stdout)]
        self.assertEqual([packet for packet in packets if "_ws.malformed" in packet], [])
        return packets

    def test_dissects_a_real_trace(self):
        require("opensc-tool", "scriptor")
        with recording(self.folder) as rig:
            rig.pcscd.run("opensc-tool", "-n")
            rig.send(SELECT_PIV, verify(), READ_CERTIFICATE, "00 C0 00 00 00", SELECT_NOTES,
                     "00 B0 00 00 10", "00 D6 00 00 02 01 02", "00 84 00 00 08", "00 44 00 00")
        calls = [call for call in calls_of(rig.wrapped.traces)
                 if call["function"] == "TransmitToICC"]
        packets = self.packets(rig.wrapped.traces)
        commands = [packet for packet in packets if "apdu.ins" in packet]
        responses = [packet for packet in packets if "apdu.sw1" in packet]

        self.assertGreater(len(calls), 12)
        self.assertEqual([(int(packet["time_epoch"].replace(".", "")) // 1000, packet["apdu.ins"])
                          for packet in commands],
                         [(microseconds(call["time"]), "0x" + call["tx"][2:4].lower())
                          for call in calls])
        self.assertEqual([packet["apdu.sw1"][2:] + packet["apdu.sw2"][2:] for packet in responses],
                         [call["sw"].lower() for call in calls])
        self.assertIn("0x02", [packet.get("atr.t0") for packet in packets])
        self.assertIn("masked, and written as FF: the bytes at offsets 5-12",
                      [packet.get("comment") for packet in commands])

    def test_readers_errors_and_what_the_dissector_would_misread(self):
        trace = TraceText().open(name="Desk").open("/dev/ttyS1", lun="0001:0000")
        trace.exchange("00 B0 00 00 02", "3B 00 90 00").exchange("00 B0 00 00 00 01 00")
        trace.exchange("00 D6 00 00 00 00 02 01 02").exchange("00 B0", "67 00")
        trace.failure("00 B0 00 00 10", "IFD_COMMUNICATION_ERROR", log="Card absent or mute")
        trace.call("PowerICC action=IFD_RESET", "IFD_ERROR_POWER_ACTION")
        trace.event('! Dropped count=3 text="disk full"')
        packets = self.packets(self.write("a.trace", str(trace)))

        self.assertEqual([packet["interface_name"] for packet in packets[:2]],
                         ["Desk", "/dev/ttyS1"])
        self.assertEqual(["atr.t0" in packet for packet in packets], [True] * 2 + [False] * 11)
        self.assertEqual(packets[3]["time_epoch"], "1797760800.054000000")
        self.assertRegex(packets[-3]["comment"],
                         "failed with IFD_COMMUNICATION_ERROR.*; driver: Card absent or mute")
        self.assertIn("PowerICC failed with IFD_ERROR_POWER_ACTION", packets[-2]["comment"])
        self.assertIn("disk full", packets[-1]["comment"])


class Scriptor(ScratchCase):
    def play(self, source):
        """Returns what the card received, the script, and the export's messages."""
        require("scriptor")
        script, card = self.folder / "out.scriptor", Card()
        exported = ifdtrace("export", "-o", script, source)
        self.assert_status(exported)
        with Twin(card) as twin, Pcscd([twin.entry()]) as pcscd:
            self.assert_status(pcscd.run("scriptor", script))
        return ([command.hex(" ").upper() for command in card.commands], script.read_text(),
                exported.stderr)

    def test_runs_a_real_trace(self):
        require("scriptor")
        read, challenge = "00 B0 00 00 10", "00 84 00 00 08"
        with recording(self.folder) as rig:
            rig.twin.hooks.append(faults.on(faults.apdu(challenge), faults.parity))
            rig.send(SELECT_PIV, verify(), "reset", SELECT_NOTES, read, challenge)
        received, script, messages = self.play(rig.wrapped.traces)
        self.assertEqual(received, [SELECT_PIV, SELECT_NOTES, read, challenge])
        self.assertEqual([line for line in script.splitlines() if line and line[0] != "#"],
                         [SELECT_PIV, "reset", SELECT_NOTES, read, challenge])
        self.assertIn("\n# 00 20 00 80 08" + " XX" * 8 + "\n", script)
        self.assertIn("masked", messages)

    def test_text_is_no_command_and_other_readers_are_left_out(self):
        trace = TraceText().open(name="Exit gate\n00 D6 00 00 01 FF\\").exchange(SELECT_NOTES)
        trace.open("/dev/ttyS1", lun="0001:0000").exchange("00 D6 00 00 01 EE")
        trace.lun = "0000:0000"
        trace.call("TransmitToICC cut=1 tx: 00 D6 00 00 02 01").exchange("00 B0 00 00 02")
        received, _, messages = self.play(self.write("a.trace", str(trace)))
        self.assertEqual(received, [SELECT_NOTES, "00 B0 00 00 02"])
        self.assertIn("--reader", messages)
