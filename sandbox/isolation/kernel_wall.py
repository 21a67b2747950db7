"""The second wall: Linux takes away files, the network and new processes, for good."""

import ctypes
import errno
import os
import platform
import signal
import struct
import sys

# All that a computation needs. Every other system call fails with EPERM.
_SYSTEM_CALLS = {  # name: (x86-64, AArch64)
    "read": (0, 63),
    "write": (1, 64),
    "close": (3, 57),
    "mmap": (9, 222),
    "mprotect": (10, 226),
    "munmap": (11, 215),
    "brk": (12, 214),
    "rt_sigaction": (13, 134),
    "rt_sigprocmask": (14, 135),
    "rt_sigreturn": (15, 139),
    "sched_yield": (24, 124),
    "mremap": (25, 216),
    "madvise": (28, 233),
    "setitimer": (38, 103),
    "getpid": (39, 172),
    "exit": (60, 93),
    "gettimeofday": (96, 169),
    "futex": (202, 98),
    "restart_syscall": (219, 128),
    "clock_gettime": (228, 113),
    "exit_group": (231, 94),
    "getrandom": (318, 278),
}
_ARCHITECTURES = {"x86_64": (0, 0xC000003E), "aarch64": (1, 0xC00000B7)}  # column, audit number
_SET_PDEATHSIG, _SET_SECCOMP, _SET_NO_NEW_PRIVS, _FILTER_MODE = 1, 22, 38, 2
_LANDLOCK_CREATE, _LANDLOCK_RESTRICT = 444, 446

_libc = ctypes.CDLL(None)
_machine = platform.machine() if sys.maxsize > 2**32 else ""


def _call(function: str, *arguments: int) -> int:
    padded = (*arguments, 0, 0, 0, 0)[:5]
    return int(getattr(_libc, function)(*map(ctypes.c_long, padded)))


def die_with_parent(parent: int) -> None:
    if sys.platform == "linux":
        _call("prctl", _SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def raise_wall() -> list[str]:
    """Restrict this process; return the parts that the system does not offer."""
    if sys.platform != "linux" or _call("prctl", _SET_NO_NEW_PRIVS, 1):
        return ["Landlock", "seccomp"]
    return [name for name, done in (("Landlock", landlock()), ("seccomp", seccomp())) if not done]


def landlock() -> bool:
    """Handle every right that this kernel knows, and grant none."""
    version = _call("syscall", _LANDLOCK_CREATE, 0, 0, 1)
    if version < 1:
        return False
    file_rights = {1: 13, 2: 14, 3: 15, 4: 15}.get(version, 16)
    tcp = 0b11 if version >= 4 else 0  # binding and connecting
    signals_and_sockets = 0b11 if version >= 6 else 0
    rules = ctypes.create_string_buffer(
        struct.pack("QQQ", 2**file_rights - 1, tcp, signals_and_sockets)
    )
    ruleset = _call("syscall", _LANDLOCK_CREATE, ctypes.addressof(rules), 24, 0)
    if ruleset < 0:
        return False
    failed = _call("syscall", _LANDLOCK_RESTRICT, ruleset, 0)
    os.close(ruleset)
    return not failed


def seccomp() -> bool:
    if _machine not in _ARCHITECTURES:
        return False
    column, architecture = _ARCHITECTURES[_machine]
    load, jump_if_equal, give = 0x20, 0x15, 0x06
    allow, deny = (give, 0, 0, 0x7FFF0000), (give, 0, 0, 0x00050000 | errno.EPERM)
    # Classic BPF: (operation, skip if true, skip if false, operand).
    program = [(load, 0, 0, 4), (jump_if_equal, 1, 0, architecture), deny, (load, 0, 0, 0)]
    for numbers in _SYSTEM_CALLS.values():
        program += [(jump_if_equal, 0, 1, numbers[column]), allow]
    program.append(deny)
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in program))
    header = ctypes.create_string_buffer(struct.pack("HP", len(program), ctypes.addressof(code)))
    return not _call("prctl", _SET_SECCOMP, _FILTER_MODE, ctypes.addressof(header))
