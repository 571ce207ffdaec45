"""Real file systems in image files, and a program that uses filters on them."""

import contextlib
import ctypes
import errno
import mmap
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

MIB = 1 << 20
KEYS = 200000

# Its name in tools/skips.py, its driver, how to make it, its size in MiB, and how to mount it.
FORMATS = {
    "ext4": ("ext4", "ext4", "mkfs.ext4 -q -b 4096", 32, "-o noauto_da_alloc,commit=60"),
    "ext4 with no journal": ("ext4", "ext4", "mkfs.ext4 -q -b 4096 -O ^has_journal", 32, ""),
    "XFS": ("xfs", "xfs", "mkfs.xfs -q", 300, ""),
    "Btrfs": ("btrfs", "btrfs", "mkfs.btrfs -q", 128, ""),
    "exFAT": ("exfat-fuse", "fuseblk", "mkfs.exfat", 32, "-t exfat-fuse"),
}


def run(command):
    result = subprocess.run(command, shell=True, check=False, capture_output=True, text=True)
    assert result.returncode == 0, f"{command}: {result.stdout}{result.stderr}"


def has_driver(name):
    return name in Path("/proc/filesystems").read_text().split()


def fill(folder, spare=0):
    """Leaves that many bytes free."""
    with open(f"{folder}/filler", "wb", buffering=0) as filler:
        for size in (MIB, 4096):
            try:
                while True:
                    os.posix_fallocate(filler.fileno(), os.fstat(filler.fileno()).st_size, size)
            except OSError as error:
                assert error.errno == errno.ENOSPC
        filler.truncate(os.fstat(filler.fileno()).st_size - spare)
        os.fsync(filler.fileno())


def cached_pages(path):
    """A process's count of bytes read would include its own code, if that had been evicted."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY) as mapping:
        pages = ctypes.create_string_buffer(-(-len(mapping) // mmap.PAGESIZE))
        start = ctypes.c_void_p(ctypes.addressof(ctypes.c_char.from_buffer(mapping)))
        assert ctypes.CDLL(None).mincore(start, ctypes.c_size_t(len(mapping)), pages) == 0
        return sum(page & 1 for page in pages.raw)


class Puppet:
    """See puppet.c. Leaving a `with` block kills it, whatever it has open."""

    def __init__(self, **options):
        self.process = subprocess.Popen([os.environ["PUPPET"]], stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE, text=True, bufsize=1, **options)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.__exit__(*error)

    def ask(self, call):
        print(call, file=self.process.stdin)
        return self.process.stdout.readline().strip() or f"ended with {self.process.wait()}"

    def major_faults(self):
        """How often it has waited for a disk to fill a page."""
        return int(Path(f"/proc/{self.process.pid}/stat").read_text().rsplit(")")[-1].split()[9])

    def do(self, *calls):
        for call in calls:
            answer = self.ask(call)
            assert answer == "ok", f"{call}: {answer}"


def do(*calls):
    with Puppet() as puppet:
        puppet.do(*calls)


def ask(call):
    with Puppet() as puppet:
        return puppet.ask(call)


@contextlib.contextmanager
def mounted(how, folder="disk"):
    os.makedirs(folder, exist_ok=True)
    run(f"mount {how} {folder}")
    try:
        yield
    finally:
        run(f"umount {folder}")


@unittest.skipUnless("ISOLATED" in os.environ, "needs mounts")
class DiskTest(unittest.TestCase):
    def setUp(self):
        """Images are kept in memory, so that their syncs are quick."""
        stack = contextlib.ExitStack()
        self.addCleanup(stack.close)
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(mounted("-t tmpfs -o mode=755 tmpfs", folder))
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder)

    def make_image(self, name, image="image"):
        """Returns the arguments that mount an image of this format, all but its path."""
        need, driver, make, size, options = FORMATS[name]
        programs = [make.split()[0]] + ["mount.exfat-fuse"] * (need == "exfat-fuse")
        devices = ["/dev/loop-control"] + ["/dev/fuse"] * (need == "exfat-fuse")
        if not (has_driver(driver) and all(map(shutil.which, programs))
                and all(map(os.path.exists, devices))):
            self.skipTest(f"needs {need}")
        run(f"rm -f {image}; truncate -s {size}M {image}; {make} {image}")
        return f"-o loop {options}"

    def disk(self, name):
        if name == "tmpfs":
            return mounted("-t tmpfs -o size=32m tmpfs")
        return mounted(f"{self.make_image(name)} image")

    def overlay(self):
        """Of the folder "lower"."""
        if not has_driver("overlay"):
            self.skipTest("needs overlay")
        run("rm -rf upper work; mkdir -p lower upper work")
        return mounted("-t overlay -o lowerdir=lower,upperdir=upper,workdir=work overlay")

    def after_a_cut(self, act, check):
        """An image has only what was written out, so a copy is a disk that has lost power."""
        for name in FORMATS:
            with self.subTest(name):
                how = self.make_image(name)
                with mounted(f"{how} image"):
                    # So that no new file shares a block of the inode table with the folder.
                    run("touch $(seq -f disk/other%g 40)")
                    do("save disk/old 1000", f"create disk/empty {KEYS}", "close")
                with mounted(f"{how} image"), Puppet() as puppet:
                    act(puppet)
                    run("cp --sparse=always image cut")
                if name == "ext4 with no journal":
                    run("e2fsck -fy cut; test $? -le 1")
                with mounted(f"{how} cut"):
                    check()


def main():
    """In namespaces of its own, so that no mount or FUSE server outlasts the tests."""
    isolate = ["unshare", "--mount", "--pid", "--kill-child", "--mount-proc"]
    if "ISOLATED" not in os.environ and shutil.which("unshare"):
        trial = [*isolate, "mount", "-t", "tmpfs", "tmpfs", tempfile.gettempdir()]
        if subprocess.run(trial, capture_output=True, check=False).returncode == 0:
            os.execvpe("unshare", [*isolate, sys.executable, "-B", *sys.argv],
                       {**os.environ, "ISOLATED": "1"})
    unittest.main()
