"""Compares two files from abidw, and fails on any change but an addition.

Usage: abi_diff.py BASELINE NEW

Additions are functions, enumerators, and members appended to a struct that carries its own size.
abidiff can be told to allow the last two, but then overlooks other changes to the same types. So
they are cut out here, and it is told to allow nothing.
"""

import subprocess
import sys
import tempfile
from xml.etree.ElementTree import Element, parse


def sized_structs(corpus: Element) -> list[Element]:
    first_member = "data-member[@layout-offset-in-bits='0']/var-decl[@name='struct_size']"
    return [struct for struct in corpus.iter("class-decl") if struct.find(first_member) is not None]


def cut_appended_members(old: Element, new: Element) -> None:
    """A member in the old padding stays, since a caller's size cannot say whether it is there."""
    old_bits = {struct.attrib["name"]: int(struct.attrib["size-in-bits"])
                for struct in sized_structs(old)}
    for struct in sized_structs(new):
        bits = int(struct.attrib["size-in-bits"])
        kept = min(bits, old_bits.get(struct.attrib["name"], bits))
        struct.set("size-in-bits", str(kept))
        for member in struct.findall("data-member"):
            if int(member.attrib["layout-offset-in-bits"]) >= kept:
                struct.remove(member)


def cut_new_enumerators(old: Element, new: Element) -> None:
    known = {value.attrib["name"] for value in old.iter("enumerator")}
    for enum in new.iter("enum-decl"):
        for value in enum.findall("enumerator"):
            if value.attrib["name"] not in known:
                enum.remove(value)


def main(baseline: str, candidate: str) -> int:
    old, new = parse(baseline), parse(candidate)
    cut_appended_members(old.getroot(), new.getroot())
    cut_new_enumerators(old.getroot(), new.getroot())
    with tempfile.NamedTemporaryFile(suffix=".abi") as trimmed:
        new.write(trimmed.name)
        command = ["abidiff", "--no-added-syms", "--harmless", baseline, trimmed.name]
        return subprocess.run(command, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
