#!/usr/bin/env python3
"""Lists the tests that were skipped, each with what it needs and whether that is really missing.

Usage: tools/skips.py BUILD-FOLDER [LOG]

The log is that of the folder's last ctest run, unless one is named. A test declares a skip by
printing "skipped: needs NEED", or by giving "needs NEED" as its reason to `unittest -v`. Each need
is probed here again, without the code under test. When CI is set, a skip that no probe explains is
a failure.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

UNDECLARED = "(no need declared)"

AVX2_FLAGS = {"avx2", "bmi1", "bmi2", "popcnt"}
KERNEL_FLAGS = {
    "avx512": AVX2_FLAGS | {"avx512f", "avx512bw", "avx512dq", "avx512vl", "avx512vbmi"},
    "avx2": AVX2_FLAGS,
    "neon": {"asimd"},
}


def words_of(path: str) -> set[str]:
    return set(Path(path).read_text().split()) if os.path.exists(path) else set()


def succeeds(*command: str) -> bool:
    if not shutil.which(command[0]):
        return False
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def has_kernel(name: str) -> bool:
    """Under an emulator, /proc/cpuinfo describes another CPU."""
    if "EXPECTED_KERNELS" in os.environ:
        return name in os.environ["EXPECTED_KERNELS"].split()
    return KERNEL_FLAGS[name] <= words_of("/proc/cpuinfo")


def has_ipv6() -> bool:
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


def can_mount() -> bool:
    return succeeds("unshare", "--mount", "mount", "-t", "tmpfs", "tmpfs", "/tmp")


def can_mount_image(driver: str, *programs: str) -> bool:
    return (can_mount() and os.path.exists("/dev/loop-control")
            and driver in words_of("/proc/filesystems") and all(map(shutil.which, programs)))


def has_attributes() -> bool:
    with tempfile.NamedTemporaryFile() as file:
        return succeeds("setfacl", "-m", "u:1:r", file.name) and succeeds(
            "setfattr", "-n", "user.probe", file.name)


def probes(build: Path) -> dict[str, Callable[[], bool]]:
    """For each need, whether this machine and this build meet it."""
    cache = (build / "CMakeCache.txt").read_text()

    def is_set(name: str, value: str) -> bool:
        return re.search(rf"(?mi)^{name}:\w+=.*({value})", cache) is not None

    native = not is_set("CMAKE_CROSSCOMPILING_EMULATOR", ".")
    return {
        "avx512": lambda: has_kernel("avx512"),
        "avx2": lambda: has_kernel("avx2"),
        "neon": lambda: has_kernel("neon"),
        "ipv6": has_ipv6,
        "root": lambda: os.geteuid() == 0,
        "no-root": lambda: os.geteuid() != 0,
        "mounts": can_mount,
        "attributes": has_attributes,
        "overlay": lambda: can_mount() and "overlay" in words_of("/proc/filesystems"),
        "ext4": lambda: can_mount_image("ext4", "mkfs.ext4"),
        "xfs": lambda: can_mount_image("xfs", "mkfs.xfs"),
        "btrfs": lambda: can_mount_image("btrfs", "mkfs.btrfs"),
        "exfat-fuse": lambda: (os.path.exists("/dev/fuse")
                               and can_mount_image("fuseblk", "mkfs.exfat", "mount.exfat-fuse")),
        "seccomp": lambda: native and "Seccomp:" in words_of("/proc/self/status"),
        "no-emulator": lambda: native,
        "no-sanitizer": lambda: not is_set("CMAKE_C_FLAGS", "sanitize"),
        "no-redis": lambda: not is_set("LINEBLOOM_WITH_REDIS", "ON|TRUE|1"),
    }


def skips_in(log: str) -> Iterator[tuple[str, str]]:
    """Each skip's need and test."""
    program = case = ""
    declared = 0  # since the cmocka test or the unittest program began
    for line in log.splitlines():
        if match := re.match(r"\d+/\d+ Test: (.*)", line):
            program, case, declared = match[1], "", 0
        elif match := re.match(r"\[ RUN +\] (.*)", line):
            case, declared = match[1], 0
        elif match := re.match(r"\s*(test\w*) \(", line):
            case = match[1]

        if match := re.search(r"(?i)\bskipped\b.*\bneeds ([\w-]+)", line):
            declared += 1
            yield match[1], f"{program} {case}"
        elif line == f"[  SKIPPED ] {case}" and not declared:
            declared += 1
            yield UNDECLARED, f"{program} {case}"
        elif match := re.match(r"(?:OK|FAILED) \(.*skipped=(\d+)", line):
            if int(match[1]) > declared:
                yield UNDECLARED, f"{program} {match[1]}-skipped"
            declared = 0


def main(arguments: list[str]) -> int:
    if len(arguments) not in (1, 2):
        sys.exit(__doc__)
    build = Path(arguments[0])
    log = Path(arguments[1]) if arguments[1:] else build / "Testing/Temporary/LastTest.log"
    tests = defaultdict(list)
    for need, test in skips_in(log.read_text(errors="replace")):
        tests[need].append(test.strip())

    is_met = probes(build)
    unexplained = False
    for need, names in sorted(tests.items()):
        if need not in is_met:
            verdict = "UNEXPLAINED: tools/skips.py has no probe for it"
        else:
            verdict = "UNEXPLAINED: it is met here" if is_met[need]() else "not met here"
        unexplained |= verdict.startswith("UNEXPLAINED")
        print(f"Skipped for want of {need} ({verdict}):")
        print(*(f"    {name}" for name in dict.fromkeys(names)), sep="\n")
    if not tests:
        print("No test was skipped.")
    return int(unexplained and bool(os.environ.get("CI")))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
