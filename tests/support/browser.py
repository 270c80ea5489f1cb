"""Headless Chromium, driven by the DevTools protocol over a pipe. It opens local files only."""

import base64
import json
import os
import select
import subprocess
from pathlib import Path
from typing import Any, Self

from .build import DEADLINE
from .case import require, scratch_folder

_FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
          "--disable-background-networking", "--disable-component-update", "--disable-sync",
          "--disable-extensions", "--disable-dev-shm-usage", "--remote-debugging-pipe",
          "--host-resolver-rules=MAP * ~NOTFOUND"]
_KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27, "PageUp": 33, "PageDown": 34, "End": 35,
              "Home": 36, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}


class Browser:
    """One tab. `problems` gets each console message and exception, `requests` each address."""

    def __init__(self) -> None:
        require("chromium")
        self._profile = scratch_folder()
        # Chromium does not start as root with its sandbox.
        sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", "chromium", *_FLAGS,
             *sandbox, f"--user-data-dir={self._profile.name}", "about:blank"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0,
            env={**os.environ, "HOME": self._profile.name})
        self._received = b""
        self._number = 0
        self._session: dict[str, str] = {}
        self._loaded = False
        self.problems: list[str] = []
        self.requests: list[str] = []

    def __enter__(self) -> Self:
        try:
            target = self.call("Target.createTarget", url="about:blank")["targetId"]
            self._session = self.call("Target.attachToTarget", targetId=target, flatten=True)
            for domain in ("Page", "Runtime", "Log", "Network"):
                self.call(f"{domain}.enable")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._process.communicate(timeout=DEADLINE)  # it leaves when its pipe closes
        finally:
            self._process.kill()
            self._profile.cleanup()

    def _receive(self) -> Any:
        assert self._process.stdout
        while b"\0" not in self._received:
            ready, _, _ = select.select([self._process.stdout], [], [], DEADLINE)
            more = self._process.stdout.read(1 << 20) if ready else b""
            assert more, "Chromium has stopped, or does not answer"
            self._received += more
        text, _, self._received = self._received.partition(b"\0")
        message = json.loads(text)
        method = message.get("method")
        if method in ("Runtime.consoleAPICalled", "Runtime.exceptionThrown", "Log.entryAdded",
                      "Page.javascriptDialogOpening"):
            self.problems.append(text.decode())
        elif method == "Network.requestWillBeSent":
            self.requests.append(message["params"]["request"]["url"])
        self._loaded |= method == "Page.loadEventFired"
        return message

    def call(self, method: str, **params: object) -> Any:
        assert self._process.stdin
        self._number += 1
        request = {"id": self._number, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != self._number:
            pass
        assert "result" in message, f"{method}: {message}"
        return message["result"]

    def open(self, page: Path, size: tuple[int, int] = (1280, 900), dark: bool = False,
             anchor: str = "") -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=size[0], height=size[1],
                  deviceScaleFactor=1, mobile=False)
        self.call("Emulation.setEmulatedMedia", features=[
            {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}])
        for address in ("about:blank", page.resolve().as_uri() + anchor):
            self._loaded = False
            self.requests.clear()
            self.call("Page.navigate", url=address)
            while not self._loaded:
                self._receive()

    def value(self, expression: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                           awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector: str) -> list[str]:
        return list(self.value(
            f"[...document.querySelectorAll({json.dumps(selector)})].map(e => e.textContent)"))

    def press(self, *keys: str) -> None:
        """Each is a character, or a name such as "Enter". `press(*"text")` types."""
        for key in keys:
            text = "\r" if key == "Enter" else key if len(key) == 1 else ""
            code = _KEY_CODES.get(key, 0)
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key, text=text,
                      windowsVirtualKeyCode=code)
            self.call("Input.dispatchKeyEvent", type="keyUp", key=key, windowsVirtualKeyCode=code)

    def drag(self, selector: str, start: float, end: float) -> None:
        """Across an element, between two shares of its width."""
        box = self.value(f"""(e => (e.scrollIntoView({{block: 'nearest'}}),
            e.getBoundingClientRect().toJSON()))(document.querySelector({json.dumps(selector)}))""")
        for kind, share in (("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end)):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1,
                      x=box["x"] + box["width"] * share, y=box["y"] + box["height"] / 2)

    def click(self, selector: str) -> None:
        self.drag(selector, 0.5, 0.5)

    def screenshot(self, path: Path) -> None:
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))
