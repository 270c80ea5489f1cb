"""The base of system tests: dependencies, scratch folders and waiting."""

import importlib.util
import os
import shutil
import tempfile
import time
import unittest
from pathlib import Path
from typing import Callable

from .build import DEADLINE, Result


def _missing(what: str) -> Exception:
    text = f"{what} is missing: ./dev test installs it"
    return AssertionError(text) if os.environ.get("CI") else unittest.SkipTest(text)


def require(*tools: str | Path) -> None:
    """Skips the test without these programs or absolute paths; under CI, fails it."""
    for tool in tools:
        if not (os.path.exists(tool) if os.path.isabs(tool) else find_program(str(tool))):
            raise _missing(str(tool))


def require_module(name: str) -> None:
    if not importlib.util.find_spec(name):
        raise _missing(f"the Python module {name}")


def find_program(name: str) -> str | None:
    """An ordinary user's PATH lacks the folders of pcscd and ip."""
    return shutil.which(name, path=os.environ.get("PATH", os.defpath) + ":/usr/sbin:/sbin")


def wait_until(condition: Callable[[], object], what: str) -> None:
    end = time.monotonic() + DEADLINE
    while not condition():
        if time.monotonic() > end:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.01)


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="ifdtrace-test-")


class ScratchCase(unittest.TestCase):
    """Each test has an empty folder, `self.folder`."""

    maxDiff = None

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(scratch_folder()))

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def assert_status(self, result: Result, status: int = 0) -> None:
        self.assertEqual(result.returncode, status, f"\n{result.stdout}\n{result.stderr}")
