"""Wraps a driver as the installer does: a copy of a shim, and its configuration beside it."""

import gzip
import shutil
from pathlib import Path

from .build import shim


class Wrapped:
    """Give pcscd `library`; the traces go to `traces`. Keyword arguments are configuration keys."""

    def __init__(self, folder: Path, target: Path, version: int = 3, **config: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.library = folder / f"ifdtrace-{target.name}"
        self.traces = Path(config.get("trace_dir", folder / "traces"))
        self.traces.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(shim(version), self.library)
        keys = {"target": str(target), "trace_dir": str(self.traces), **config}
        Path(f"{self.library}.conf").write_text(
            "".join(f"{key} = {value}\n" for key, value in keys.items()))

    def files(self) -> list[Path]:
        return sorted(self.traces.glob("*.trace.gz"))

    def text(self) -> str:
        """All that was recorded. A file that is being written can be torn: stop pcscd first."""
        return "".join(gzip.decompress(file.read_bytes()).decode() for file in self.files())
