"""How much memory a process has taken. Its resident size will not do: that stops growing when the machine is short."""

import ctypes
import os
import re
import sys
from pathlib import Path

import psutil


class _Usage(ctypes.Structure):
    """macOS's `rusage_info_v0`."""

    _fields_ = (
        ("uuid", ctypes.c_uint8 * 16),
        ("before", ctypes.c_uint64 * 7),
        ("phys_footprint", ctypes.c_uint64),
        ("after", ctypes.c_uint64 * 2),
    )


def private_bytes(process: psutil.Process) -> int:
    """Return a process's own memory, whether it is resident, compressed or swapped out. Mapped files do not count."""
    if sys.platform == "win32":
        return process.memory_info().vms  # there it is the commit charge, and not the address space
    if sys.platform == "darwin":  # psutil has only the resident and the virtual size there
        usage = _Usage()
        if ctypes.CDLL(None, use_errno=True).proc_pid_rusage(process.pid, 0, ctypes.byref(usage)):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        return usage.phys_footprint
    status = Path(f"/proc/{process.pid}/status").read_bytes()  # psutil's `swap` reads every mapping, which is slow
    return 1024 * sum(map(int, re.findall(rb"^(?:RssAnon|VmSwap):\s*(\d+) kB", status, re.MULTILINE)))
