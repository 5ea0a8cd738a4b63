"""Starting a process that ends with this one, even in a C call that holds the GIL.

The process cannot see to that itself, since none of its Python threads would run.
"""

import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from typing import Any

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _EXTENDED_LIMIT_INFORMATION, _KILL_ON_JOB_CLOSE = 9, 0x2000

    class _JobLimits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

        _fields_ = (
            ("time_limits", ctypes.c_int64 * 2),
            ("flags", wintypes.DWORD),
            ("working_set", ctypes.c_size_t * 2),
            ("process_limit", wintypes.DWORD),
            ("affinity", ctypes.c_size_t),
            ("classes", wintypes.DWORD * 2),
            ("io_counters", ctypes.c_uint64 * 6),
            ("memory", ctypes.c_size_t * 4),
        )

    def start(command: list[str], lifeline: ExitStack, **options: Any) -> subprocess.Popen[bytes]:
        """Windows ends a job's processes when its last handle closes, which `lifeline` holds."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = wintypes.HANDLE
        job = wintypes.HANDLE(kernel.CreateJobObjectW(None, None))
        lifeline.callback(kernel.CloseHandle, job)
        limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
        kernel.SetInformationJobObject(
            job, _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
        )
        process = subprocess.Popen(command, **options)
        kernel.AssignProcessToJobObject(job, wintypes.HANDLE(process._handle))  # type: ignore[attr-defined]
        return process

    def hold() -> None:
        """The job needs no help from the process."""

else:
    import fcntl

    def start(command: list[str], lifeline: ExitStack, **options: Any) -> subprocess.Popen[bytes]:
        """The process must call `hold`. It then ends when `lifeline` closes, or this one dies."""
        end, ours = os.pipe()
        lifeline.callback(os.close, ours)
        theirs = fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 3)  # Never in place of a closed stdin.
        os.close(end)
        try:
            # In a session of its own, it is also spared the caller's Ctrl-C.
            return subprocess.Popen(
                [*command, str(theirs)], pass_fds=[theirs], start_new_session=True, **options
            )
        finally:
            os.close(theirs)

    def hold() -> None:
        """Leaves a shell to wait for the pipe's end, and then to kill this process's group."""
        pipe = int(sys.argv.pop())
        redirections = [(os.POSIX_SPAWN_DUP2, pipe, 0), (os.POSIX_SPAWN_CLOSE, 1)]
        with suppress(FileNotFoundError):  # Some containers have no shell.
            command = ["sh", "-c", "read line; kill -s KILL 0"]
            os.posix_spawn("/bin/sh", command, {}, file_actions=redirections)
        os.close(pipe)
