"""Isolation by the operating system: Linux takes away files, the network and new processes.

It assumes that an operator has escaped from restricted Python, and can run any code. It has two
parts, which any process can apply to itself, and which cannot be undone:

- Landlock refuses all access to files. See `man 7 landlock`.
- seccomp refuses all system calls but those that a computation needs. See `man 2 seccomp`.

Python has no module for either, so they are called through the C library.
"""

import ctypes
import errno
import os
import platform
import signal
import struct
import sys

PARTS = ["Landlock", "seccomp"]

# The system calls that seccomp allows. Every other one fails with the error EPERM.
_SYSTEM_CALLS = {  # name: (its number on x86-64, its number on AArch64)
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
# For each processor: its column in that table, and the number by which the kernel identifies it.
_ARCHITECTURES = {"x86_64": (0, 0xC000003E), "aarch64": (1, 0xC00000B7)}

# Constants from the kernel's headers: options of `prctl`, and Landlock's system calls.
_PR_SET_PDEATHSIG, _PR_SET_SECCOMP, _PR_SET_NO_NEW_PRIVS = 1, 22, 38
_SECCOMP_MODE_FILTER = 2
_LANDLOCK_CREATE_RULESET, _LANDLOCK_RESTRICT_SELF = 444, 446

_libc = ctypes.CDLL(None)
# A 32-bit Python uses other numbers for its system calls, even on a 64-bit processor.
_machine = platform.machine() if sys.maxsize > 2**32 else ""


def _call(function: str, *arguments: int) -> int:
    """Call the C library with five integers. The kernel requires the unused ones to be zero."""
    padded = (*arguments, 0, 0, 0, 0)[:5]
    return int(getattr(_libc, function)(*map(ctypes.c_long, padded)))


def die_with_parent(parent: int) -> None:
    """Have Linux kill this process when its parent ends. Untrusted code cannot prevent that."""
    if sys.platform == "linux":
        _call("prctl", _PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:  # the parent has ended already
        os._exit(1)


def isolate() -> list[str]:
    """Isolate this process for good. Return those of `PARTS` that the system does not offer."""
    # Both parts require that the process first gives up ever gaining privileges.
    if sys.platform != "linux" or _call("prctl", _PR_SET_NO_NEW_PRIVS, 1):
        return PARTS
    # Landlock comes first, because seccomp would refuse its system calls.
    applied = {"Landlock": _apply_landlock(), "seccomp": _apply_seccomp()}
    return [part for part in PARTS if not applied[part]]


def _apply_landlock() -> bool:
    """Give up every right that this kernel's Landlock can restrict. Return whether it worked.

    A ruleset names the rights that it restricts, one bit for each. Rules could then grant some
    of them again, but we add none.
    """
    version = _call("syscall", _LANDLOCK_CREATE_RULESET, 0, 0, 1)  # flag 1 asks for the version
    if version < 1:
        return False
    # Later versions know more rights, and the kernel rejects a bit that it does not know.
    number_of_file_rights = {1: 13, 2: 14, 3: 15, 4: 15}.get(version, 16)
    files = 2**number_of_file_rights - 1
    tcp = 0b11 if version >= 4 else 0  # binding and connecting
    signals_and_sockets = 0b11 if version >= 6 else 0  # those that reach other processes
    rights = ctypes.create_string_buffer(struct.pack("QQQ", files, tcp, signals_and_sockets))
    size = struct.calcsize("QQQ")
    ruleset = _call("syscall", _LANDLOCK_CREATE_RULESET, ctypes.addressof(rights), size, 0)
    if ruleset < 0:
        return False
    failed = _call("syscall", _LANDLOCK_RESTRICT_SELF, ruleset, 0)
    os.close(ruleset)
    return not failed


def _apply_seccomp() -> bool:
    """Allow only `_SYSTEM_CALLS` from now on. Return whether it worked.

    Before each system call, the kernel runs a small program in the language BPF. Ours says:

        if the call is made for another processor, whose numbers mean other calls: deny
        for each allowed number:
            if the call has this number: allow
        deny

    An instruction is (operation, instructions to skip if true, those to skip if false, operand).
    """
    if _machine not in _ARCHITECTURES:
        return False
    column, architecture = _ARCHITECTURES[_machine]
    load, jump_if_equal, return_ = 0x20, 0x15, 0x06
    load_number = (load, 0, 0, 0)  # the operand is an offset into the kernel's record of the call
    load_architecture = (load, 0, 0, 4)
    allow = (return_, 0, 0, 0x7FFF0000)  # SECCOMP_RET_ALLOW
    deny = (return_, 0, 0, 0x00050000 | errno.EPERM)  # SECCOMP_RET_ERRNO

    program = [load_architecture, (jump_if_equal, 1, 0, architecture), deny, load_number]
    for numbers in _SYSTEM_CALLS.values():
        program += [(jump_if_equal, 0, 1, numbers[column]), allow]
    program.append(deny)
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in program))
    header = ctypes.create_string_buffer(struct.pack("HP", len(program), ctypes.addressof(code)))
    return not _call("prctl", _PR_SET_SECCOMP, _SECCOMP_MODE_FILTER, ctypes.addressof(header))
