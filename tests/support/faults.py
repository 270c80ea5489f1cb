"""Ways in which the emulated reader misbehaves: `twin.hooks.append(on(apdu("00 B0"), parity))`.

For another ATR, give the Card one. Between commands, use Twin's remove(), insert() and hang_up().
"""

import itertools
from typing import Callable

from .twin import Command, Error, Hook, Kind, Reply, Twin

Match = Callable[[Command], bool]


def kind(wanted: Kind) -> Match:
    return lambda command: command.kind == wanted


def apdu(prefix: str = "") -> Match:
    return lambda command: (command.kind == Kind.TRANSFER
                            and command.data.startswith(bytes.fromhex(prefix)))


def on(match: Match, fault: Hook, skip: int = 0, times: int | None = None) -> Hook:
    """Applies a fault to the commands that match: after `skip` of them, and `times` times."""
    seen = itertools.count(-skip)

    def hook(twin: Twin, command: Command) -> Reply | None:
        if not match(command):
            return None
        number = next(seen)
        return fault(twin, command) if number >= 0 and (times is None or number < times) else None
    return hook


def fail(error: Error) -> Hook:
    return lambda _twin, _command: Reply(error=error)


def respond(response: str) -> Hook:
    return lambda _twin, _command: Reply(bytes.fromhex(response))


def slow(seconds: float, then: Hook | None = None) -> Hook:
    """Answers late: as usual, or with another fault."""
    def hook(twin: Twin, command: Command) -> Reply | None:
        twin.gone.wait(seconds)
        return then(twin, command) if then else None
    return hook


mute = fail(Error.MUTE)  # 612 from an exchange, 608 from a power-up
parity = fail(Error.PARITY)  # 699
no_status_word = respond("")


def pull_card(twin: Twin, command: Command) -> None:
    """616 from an exchange."""
    twin.remove(command.slot)


def hang_up(twin: Twin, _command: Command) -> None:
    twin.hang_up()


def mute_card() -> Hook:
    return on(kind(Kind.POWER_ON), mute)


def refused_parameters() -> Hook:
    """612 from SetProtocolParameters."""
    return on(kind(Kind.SET_PARAMETERS), fail(Error.HARDWARE))


def size_limit(most: int) -> Hook:
    """Fails each exchange whose command or response is longer."""
    def hook(twin: Twin, command: Command) -> Reply:
        reply = twin.answer(command)
        fits = max(len(command.data), len(reply.data)) <= most
        return reply if fits else Reply(error=Error.OVERRUN)
    return on(apdu(), hook)
