"""Timing of whole programs."""

import mmap
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build" / "bin"


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mb: float
    output: str


@contextmanager
def resident_memory(gigabytes: float) -> Iterator[None]:
    """Keeps so much free memory backed by the host, as a physical machine's always is.

    A virtual machine hands large free blocks back to its host, and then waits 2 s a gigabyte for
    them when a RAM disk fills. One page in use in every 256 KiB keeps the blocks too small.
    """
    block = 256 << 10
    size = max(1, int(gigabytes * 1e9) // block) * block
    with mmap.mmap(-1, size, mmap.MAP_PRIVATE | mmap.MAP_POPULATE) as memory:
        for start in range(0, size, block):
            memory.madvise(mmap.MADV_DONTNEED, start + mmap.PAGESIZE, block - mmap.PAGESIZE)
        yield


def hide_avx512() -> bool:
    """From all programs that are started from now on. Returns whether this machine can."""
    library = ROOT / "build/bench/libwithout_avx512.so"
    os.environ["LD_PRELOAD"] = str(library)
    return library.exists() and subprocess.run(["true"]).returncode == 0


def measure(*command: str | Path | int, statuses: tuple[int, ...] = (0,)) -> Measurement:
    # GNU time is a small parent: a child's peak memory would otherwise start from Python's.
    with tempfile.NamedTemporaryFile("r") as usage:
        timed = ["/usr/bin/time", "-qf", "%M", "-o", usage.name, *map(str, command)]
        start = time.perf_counter()
        result = subprocess.run(timed, stdout=subprocess.PIPE, text=True)
        if result.returncode not in statuses:
            result.check_returncode()
        return Measurement(time.perf_counter() - start, int(usage.read()) * 1.024e-3, result.stdout)


def report(name: str, figure: str, target: str = "", met: bool = True) -> bool:
    verdict = f"{'ok' if met else 'MISSED'} (target: {target})" if target else ""
    print(f"  {name:<34}{figure:<44}{verdict}".rstrip(), flush=True)
    return met
