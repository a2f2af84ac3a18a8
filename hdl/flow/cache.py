"""Results of slow steps, stored under a digest of everything that went into them."""

import hashlib
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

SOURCE_ROOT = Path(__file__).resolve().parents[2]
_HEARTBEAT_SECONDS = 30


def project_folder() -> Path:
    """The checkout that this code runs from or, for an installed package, the working folder."""
    return SOURCE_ROOT if (SOURCE_ROOT / "noxfile.py").exists() else Path.cwd()


def build_folder() -> Path:
    """Where generated files go: `$PCDM5G_BUILD`, or `build/` in the project folder."""
    return Path(os.environ.get("PCDM5G_BUILD") or project_folder() / "build").resolve()


def digest(parts: Iterable[str | bytes]) -> str:
    """A short name for this sequence of texts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:16]


def cached(kind: str, name: str, key: Iterable[str | bytes], make: Callable[[Path], None]) -> Path:
    """The folder that `make` fills, made once for each `key` and never seen half-filled.

    Processes that want the same folder wait for the first. After a failure the files stay in
    `<folder>.partial`, for the logs.
    """
    folder = build_folder() / "cache" / kind / f"{name}-{digest(key)}"
    if folder.exists():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            partial = Path(f"{folder}.partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            make(partial)
            partial.rename(folder)
    return folder


@contextmanager
def progress(label: str) -> Iterator[None]:
    """Tell standard error that a slow step has started, is still running, and what it cost."""
    start, cpu_start, done = time.monotonic(), sum(os.times()[:4]), threading.Event()

    def say(text: str) -> None:
        print(f"{label}{text}", file=sys.stderr, flush=True)

    def beat() -> None:
        while not done.wait(_HEARTBEAT_SECONDS):
            say(f" ... {time.monotonic() - start:.0f} s")

    say(" ...")
    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
    say(f": {time.monotonic() - start:.0f} s ({sum(os.times()[:4]) - cpu_start:.0f} s of CPU)")
