"""`ifdtrace stats`."""

from support import ScratchCase, ifdtrace
from support.trace_text import TraceText


class Stats(ScratchCase):
    def stats(self, trace, *words):
        result = ifdtrace("stats", *words, "-", stdin=str(trace))
        self.assert_status(result)
        return result.stdout

    def test_counts_and_percentiles(self):
        trace = TraceText().event('! Reader name="Desk"')
        trace.exchange("00 A4 04 00 05 A0 00 00 03 08", us=1)
        for us in range(200, 0, -1):
            trace.exchange("00 20 00 80 01 XX", "63 C2" if us <= 3 else "90 00", us=us)
        trace.call("ICCPresence", "IFD_ICC_PRESENT", us=900)
        trace.event("! Polls function=ICCPresence count=40 result=IFD_ICC_PRESENT")
        trace.lun = "0001:0000"
        trace.event('! Reader name="Door"').failure("00 5E 00 00", "IFD_RESPONSE_TIMEOUT",
                                                    us=3000000)
        trace.event("! Polls function=ICCPresence count=2 result=IFD_NO_SUCH_DEVICE")
        self.assertEqual(self.stats(trace), """\
reader                          calls refused  failed   median      99%    worst
r1 Desk                           201       3       0   100 us   198 us   200 us
r2 Door                             3       0       3   3.00 s   3.00 s   3.00 s

command                         calls refused  failed   median      99%    worst
PIV VERIFY                        200       3       0   100 us   198 us   200 us
presence check                     43       0       2   900 us   900 us   900 us
INS 5E                              1       0       1   3.00 s   3.00 s   3.00 s
PIV SELECT                          1       0       0     1 us     1 us     1 us
""")
        self.assertNotIn("VERIFY", self.stats(trace, "--reader", "door"))

    def test_rows_past_the_limit_are_still_counted(self):
        trace = TraceText()
        for reader in range(520):
            trace.lun = f"{reader:04X}:0000"
            trace.exchange("00 84 00 00 08")
        self.assertRegex(self.stats(trace), r"\nr512 .*\n\(others\) +8 ")

    def test_unreadable_input(self):
        self.assert_status(ifdtrace("stats", self.folder / "missing"), 2)
