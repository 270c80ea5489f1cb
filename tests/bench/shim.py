"""What recording adds to an exchange, beside what pcscd's own logging adds."""

import contextlib
import os
import re
import statistics
from pathlib import Path

from support import BUILD, Entry, Pcscd, Wrapped, run, shim

from .table import heading, row

DRIVER = BUILD / "tests/libscripted-v3.so"
VARIANTS: dict[str, list[str]] = {
    "bare": [], "--apdu": ["--apdu"], "--debug --apdu": ["--debug", "--apdu"], "shim": [],
    "programs = no": []}
SETTINGS: dict[str, dict[str, str]] = {"shim": {}, "programs = no": {"programs": "no"}}
SIZES = (16, 254)
# Of all pcscds, by the number of readers. Where each lands in memory moves its time by tenths of a µs.
STARTS = {1: 40, 8: 10}
ROUNDS = 15  # after each start
BATCH = 400  # exchanges in a round, over all readers


class Contender:
    """A pcscd of its own, and a client that stays connected to each of its readers."""

    def __init__(self, name: str, readers: int, folder: Path, stack: contextlib.ExitStack,
                 **config: str) -> None:
        self.wrapped = Wrapped(folder / re.sub(r"\W", "", name), DRIVER, 3, max_total_size="4G",
                               **SETTINGS[name], **config) if name in SETTINGS else None
        library = self.wrapped.library if self.wrapped else DRIVER
        entries = [Entry(f"R{n}", library, channel=n + 1) for n in range(readers)]
        self.pcscd = stack.enter_context(Pcscd(entries, VARIANTS[name]))
        self.client = stack.enter_context(self.pcscd.start(
            BUILD / "tests/bench_client", *(f"R{n} {n:02X} 00" for n in range(readers))))
        self.count = BATCH // readers

    def round(self, size: int, new: bool = False) -> list[int]:
        assert self.client.stdin and self.client.stdout
        print(size, "20 new" if new else self.count, file=self.client.stdin, flush=True)
        return [int(word) for word in self.client.stdout.readline().split()]

    def disk(self) -> int:
        if self.wrapped:
            return sum(file.stat().st_size for file in self.wrapped.files())
        return len(self.pcscd.log())

    def memory(self) -> int:
        """pcscd's own pages, in KiB."""
        text = Path(f"/proc/{self.pcscd.process.pid}/smaps_rollup").read_text()
        return sum(map(int, re.findall(r"Private_\w+:\s*(\d+)", text)))


def percentile(times: list[int], percent: int) -> float:
    return sorted(times)[len(times) * percent // 100] / 1000


def added(rounds: list[list[int]], bare: list[list[int]], percent: int) -> float:
    """Each round is held against the bare one beside it, as the machine's speed drifts."""
    return statistics.median(percentile(ours, percent) - percentile(theirs, percent)
                             for ours, theirs in zip(rounds, bare))


class Measure:
    """The times and the bytes on disk of each variant, at one size."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.rounds: dict[str, list[list[int]]] = {name: [] for name in VARIANTS}
        self.disk = dict.fromkeys(VARIANTS, 0)

    def take(self, contenders: dict[str, Contender]) -> None:
        before = {name: contender.disk() for name, contender in contenders.items()}
        names = list(contenders)
        for number in range(ROUNDS):
            for name in names[number % len(names):] + names[:number % len(names)]:
                self.rounds[name].append(contenders[name].round(self.size))
        for name, contender in contenders.items():
            self.disk[name] += contender.disk() - before[name]

    def print(self, readers: int) -> None:
        names, bare = list(VARIANTS), self.rounds["bare"]
        median = {name: added(self.rounds[name], bare, 50) for name in names}
        cells = [f"{median[name]:.1f} / {added(self.rounds[name], bare, 99):.1f} / "
                 f"{self.disk[name] / (len(bare) * BATCH):.0f}" for name in names[1:]]
        row(readers, self.size, f"{statistics.median(percentile(times, 50) for times in bare):.1f}",
            *cells, *(f"{median['shim'] / median[name]:.2f}" for name in names[1:3]))


def connection_cost(contenders: dict[str, Contender]) -> float:
    named, unnamed = zip(*((contenders["shim"].round(16, new=True),
                            contenders["programs = no"].round(16, new=True)) for _ in range(25)))
    return added(list(named), list(unnamed), 50)


def measure_time(folder: Path) -> None:
    print("\nFor each exchange: added µs at the median / at the 99th percentile / bytes on disk")
    heading("readers", "reply", "bare, µs", "`--apdu`", "`--debug --apdu`", "shim",
            "shim, `programs = no`", "shim ÷ `--apdu`", "shim ÷ `--debug --apdu`")
    cores = os.sched_getaffinity(0)
    for readers in (1, 8):
        # On one core a round trip has no wake-up of another core in it, which varies more than
        # what is measured. Children inherit this.
        os.sched_setaffinity(0, {max(cores)} if readers == 1 else cores)
        measures = [Measure(size) for size in SIZES]
        for start in range(STARTS[readers]):
            with contextlib.ExitStack() as stack:
                contenders = {name: Contender(name, readers, folder / f"{readers}-{start}", stack)
                              for name in VARIANTS}
                for measure in measures:
                    measure.take(contenders)
                memory = contenders["shim"].memory() - contenders["bare"].memory()
                if readers == 1 and start == 0:
                    first_call = connection_cost(contenders)
        for measure in measures:
            measure.print(readers)
    print(f"\nNaming the program adds {first_call:.0f} µs to the first call of a connection.")
    size = sum(map(int, run("size", shim()).stdout.splitlines()[1].split()[:3])) // 1024
    print(f"The shim adds {memory} KiB to pcscd's private memory, with 8 readers. Its size is {size} KiB.")
    os.sched_setaffinity(0, cores)
