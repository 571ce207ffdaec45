"""Estimates the speed of the AArch64 kernels on a machine that cannot run them.

It cross-compiles the library, has QEMU list the instructions that one batch call executes, and
gives that list to llvm-mca. The model knows nothing of cache misses or mispredicted branches.
"""

import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
BUILD = ROOT / "build" / "neon"
PROBE = BUILD / "probe"
COMPILER = "aarch64-linux-gnu-gcc"
MCA = "llvm-mca-19"  # older releases model these cores as a Cortex-A57
CORES = {"neoverse-n1": "Neoverse N1", "neoverse-v2": "Neoverse V2"}
KEYS = 512
CALLS = (("query", 6), ("add", 6), ("test-and-add", 6), ("query", 16))


def run(*command: object, text: str = "") -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, input=text, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def build() -> None:
    run("cmake", "-S", ROOT, "-B", BUILD, "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_SYSTEM_NAME=Linux",
        "-DCMAKE_SYSTEM_PROCESSOR=aarch64", f"-DCMAKE_C_COMPILER={COMPILER}",
        "-DLINEBLOOM_BUILD_TOOLS=OFF")
    run("cmake", "--build", BUILD, "--target", "linebloom", "--parallel", 2)
    run(COMPILER, "-O2", "-static", "-I", ROOT / "include", HERE / "probe.c",
        BUILD / "src" / "liblinebloom.a", "-lm", "-o", PROBE)


def disassemble() -> dict[int, str]:
    """Each instruction by its address, in a form that llvm-mca can read."""
    code = {}
    listing = run("aarch64-linux-gnu-objdump", "-d", "--no-show-raw-insn", PROBE)
    for address, text in re.findall(r"^ *([0-9a-f]+):\t(.*)$", listing, flags=re.MULTILINE):
        text = re.sub(r"[0-9a-f]+ <.*>", "elsewhere", text.split("//")[0]).strip()
        # llvm-mca charges 100 cycles for an unseen callee, but the trace has its instructions.
        code[int(address, 16)] = re.sub(r"^bl(r?)\t", r"b\1\t", text)
    return code


def trace(kernel: str, op: str, hashes: int) -> list[int]:
    """The addresses executed between the probe's two marks."""
    log = BUILD / "qemu.log"
    one_by_one = "-singlestep"
    if "-one-insn-per-tb" in run("qemu-aarch64", "-h"):  # its name since QEMU 8.1
        one_by_one = "-one-insn-per-tb"
    run("qemu-aarch64", one_by_one, "-d", "exec,nochain", "-D", log,
        PROBE, kernel, op, hashes, KEYS)
    steps = re.findall(r"\[[0-9a-f]+/([0-9a-f]+)/.*\] ?(.*)", log.read_text())
    log.unlink()
    marks = [step for step, (_, function) in enumerate(steps) if function == "trace_mark"]
    return [int(address, 16) for address, _ in steps[marks[0] + 1:marks[-1]]]


def cycles(instructions: str, core: str) -> int:
    report = run(MCA, "-mtriple=aarch64", f"-mcpu={core}", "-iterations=1", "-all-views=false",
                 "-summary-view", text=instructions)
    return int(re.findall(r"Total Cycles: +(\d+)", report)[0])


def main() -> None:
    build()
    code = disassemble()
    print("| A key | Instructions |", *(f"{name} cycles |" for name in CORES.values()))
    print("|" + " --- |" * (2 + len(CORES)))
    for kernel, title in (("neon", "NEON"), ("scalar", "scalar")):
        for op, hashes in CALLS:
            addresses = trace(kernel, op, hashes)
            instructions = "".join(f"{code[address]}\n" for address in addresses)
            (BUILD / f"{kernel}-{op}-k{hashes}.s").write_text(instructions)
            totals = [len(addresses), *(cycles(instructions, core) for core in CORES)]
            print(f"| {title} {op}, k = {hashes} |", *(f"{total / KEYS:.1f} |" for total in totals))
    print(f"\nEstimates, not timings. The traced instructions are in {BUILD.relative_to(ROOT)}/.")


if __name__ == "__main__":
    main()
