"""usage: await_readers.py settled|present|absent

Waits until pcscd knows the state of every reader, until a card is in the first one, or until none
is. It makes no call that reaches a driver. It is a program because libpcsclite reads
PCSCLITE_CSOCK_NAME once.
"""

import ctypes
import sys
import time
from ctypes import byref, c_char_p, c_long, c_ubyte, c_ulong, c_void_p

EMPTY, PRESENT, UNAVAILABLE = 0x10, 0x20, 0x08


class ReaderState(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("user", c_void_p), ("known", c_ulong), ("event", c_ulong),
                ("atr_size", c_ulong), ("atr", c_ubyte * 33)]


def states(pcsc: ctypes.CDLL, context: c_long) -> list[int]:
    names, size = ctypes.create_string_buffer(4096), c_ulong(4096)
    pcsc.SCardListReaders(context, None, names, byref(size))
    found = [ReaderState(name) for name in names.raw.split(b"\0") if name]
    for state in found:
        pcsc.SCardGetStatusChange(context, c_ulong(0), byref(state), c_ulong(1))
    return [state.event for state in found]


def reached(goal: str, events: list[int]) -> bool:
    if goal == "settled":
        return all(event & (EMPTY | PRESENT | UNAVAILABLE) for event in events)
    return bool(events and events[0] & (PRESENT if goal == "present" else EMPTY))


def main() -> None:
    pcsc, context = ctypes.CDLL("libpcsclite.so.1"), c_long()
    while pcsc.SCardEstablishContext(c_ulong(2), None, None, byref(context)) != 0:
        time.sleep(0.01)
    while not reached(sys.argv[1], states(pcsc, context)):
        time.sleep(0.01)


if __name__ == "__main__":
    main()
