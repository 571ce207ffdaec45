#!/usr/bin/env python3
"""Writes the man page, the --help texts and the bash completion from docs/cli.md.

The results are committed, so that building needs no Python. With --check it only compares them.
The manual may use headings, paragraphs, `code`, links, lists, tables and fenced blocks. A command
is a heading under "Commands", and starts with its usage, a summary, and a description.
"""

import json
import re
import sys
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
GENERATED = HERE.parent / "generated"
MANUAL = HERE.parents[2] / "docs" / "cli.md"
NOTICE = "Written by doc/generate.py from docs/cli.md. Edit that, and run it."
WIDTH = 80
GROUPS = ("SIZE", "READING", "FORM")
TERMS = 23  # columns for an option's name
OPTION = re.compile(r"(?<![\w-])--?[a-z][a-z0-9-]*")


@dataclass
class Block:
    kind: str  # text, item, code or table
    lines: list[str]

    @property
    def text(self) -> str:
        return " ".join(line.strip() for line in self.lines)

    @property
    def rows(self) -> list[list[str]]:
        """A table's heading, then its rows."""
        cells = [[cell.strip() for cell in line.strip("|").split(" | ")] for line in self.lines]
        return cells[:1] + cells[2:]


@dataclass
class Section:
    level: int
    title: str
    blocks: list[Block] = field(default_factory=list)


def parse(markdown: str) -> list[Section]:
    sections: list[Section] = []
    block = None
    for line in re.sub(r"<!--.*?-->", "", markdown, flags=re.S).splitlines():
        if block and block.kind == "code":
            if line == "```":
                block = None
            else:
                block.lines.append(line)
        elif heading := re.match(r"(#+) (.*)", line):
            sections.append(Section(len(heading[1]), heading[2]))
        elif not line:
            block = None
        elif block and not line.startswith("- "):
            block.lines.append(line)
        else:
            kind = {"``": "code", "- ": "item", "| ": "table"}.get(line[:2], "text")
            block = Block(kind, [] if kind == "code" else [line.removeprefix("- ")])
            sections[-1].blocks.append(block)
    return sections


def unlink(text: str) -> str:
    """The other pages are not installed, so a sentence that sends the reader to one is dropped."""
    text = re.sub(r"(?:^|(?<=\. ))(?:See )?\[\w+\.md\]\(.*?\.(?: |$)", "", text).strip()
    return re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", text)


def plain(text: str) -> str:
    return unlink(text).replace("`", "")


def names(option: list[str]) -> list[str]:
    return OPTION.findall(option[0])


class Manual:
    def __init__(self, markdown: str) -> None:
        self.sections = parse(markdown)
        self.commands = [each for each in self.sections if each.title.islower() and each.level == 3]

    def section(self, title: str) -> Section:
        return next(each for each in self.sections if each.title == title)

    def options(self, title: str) -> list[list[str]]:
        table = next(block for block in self.section(title).blocks if block.kind == "table")
        return [[plain(cell) for cell in row] for row in table.rows[1:]]

    def option_groups(self, command: Section) -> dict[str, list[list[str]]]:
        """The options that its usage line names, one by one or as a group."""
        usage = command.blocks[0].text
        named = OPTION.findall(usage)
        rows = self.options("Options") + self.options("READING")
        groups = {"Options": [row for row in rows if names(row)[0] in named]}
        for title in GROUPS:
            groups[title] = self.options(title) if title in usage else []
        return {title: rows for title, rows in groups.items() if rows}


def wrap(text: str, first: str = "") -> str:
    return textwrap.fill(plain(text), WIDTH, initial_indent=first, break_on_hyphens=False,
                         subsequent_indent=" " * len(first), break_long_words=False)


def listing(title: str, rows: list[list[str]], width: int) -> str:
    return "\n".join([f"{title}:"] + [wrap(text, f"  {term:<{width}}") for term, text in rows])


def help_text(manual: Manual, command: Section) -> str:
    usage, summary, *rest = command.blocks
    whole_options = re.sub(r"(?<=[a-z]) (?=[A-Z]+\])", "\0", usage.text)
    parts = [wrap(whole_options, "Usage: ").replace("\0", " "), wrap(summary.text)]
    parts += [wrap(block.text) for block in rest if block.kind == "text"]
    parts += [listing(name, rows, TERMS) for name, rows in manual.option_groups(command).items()]
    parts += ["\n  ".join(["Example:"] + block.lines) for block in rest if block.kind == "code"]
    return "\n\n".join(parts) + "\n"


def overview(manual: Manual) -> str:
    description, example = manual.section("Description").blocks[:2]
    commands = [[command.title, command.blocks[1].text] for command in manual.commands]
    return "\n\n".join([
        "Usage: linebloom COMMAND [OPTION...] [OPERAND...]",
        wrap(description.text),
        listing("Commands", commands, 10),
        "\n  ".join(["Example:"] + example.lines),
        wrap("See `linebloom help COMMAND`, `linebloom --version` and `man linebloom`."),
    ]) + "\n"


def c_strings(text: str) -> str:
    return "\n     ".join(map(json.dumps, text.splitlines(keepends=True)))


def help_source(manual: Manual) -> str:
    pages = [(each.title, each.blocks[0].text, help_text(manual, each)) for each in manual.commands]
    shared = {listing(title, manual.options(title), TERMS): f"{title}_HELP" for title in GROUPS}
    lines = [f"/* {NOTICE} */", '#include "../doc/help.h"', "", "/* clang-format off */"]
    lines += [f"static const char {name}[] =\n     {c_strings(text)};\n"
              for text, name in shared.items()]
    lines.append("const help_page HELP_PAGES[] = {")
    for name, usage, text in pages + [("", "", overview(manual))]:
        paragraphs = ",\n     ".join(shared.get(each) or f"({c_strings(each)})"
                                     for each in text.rstrip().split("\n\n"))
        lines += [f"    {{{json.dumps(name)},", f"     {json.dumps(usage)},",
                  f"    {{{paragraphs}}}}},"]
    return "\n".join(lines + ["};", "/* clang-format on */", ""])


def literal(text: str) -> str:
    for character, escape in [("\\", r"\e"), ("-", r"\-"), ("'", r"\(aq"), ("^", r"\(ha")]:
        text = text.replace(character, escape)
    return "\\&" + text if text.startswith(".") else text


def roff(text: str) -> str:
    parts = unlink(text).replace("×", "x").split("`")
    return "".join(rf"\fB{literal(part)}\fR" if index % 2 else literal(part)
                   for index, part in enumerate(parts))


def roff_block(block: Block) -> list[str]:
    if block.kind == "code":
        return [".PP", ".EX", *map(literal, block.lines), ".EE"]
    if not plain(block.text):
        return []
    if block.kind != "table":
        return [r".IP \(bu 2" if block.kind == "item" else ".PP", roff(block.text)]
    heading, *rows = block.rows
    lines = []
    for term, *cells in rows:
        if len(cells) > 1:
            cells = [f"{name}: {cell}" for name, cell in zip(heading[1:], cells) if cell]
        lines += [".TP", roff(term), roff("; ".join(cells))]
    return lines


def man_page(manual: Manual) -> str:
    top, *sections = manual.sections
    summary = top.blocks[0].text.rstrip(".")
    lines = [f'.\\" {NOTICE}', '.TH LINEBLOOM 1 "" linebloom "User Commands"',
             ".SH NAME", rf"linebloom \- {summary[0].lower()}{summary[1:]}", ".SH SYNOPSIS"]
    for command in manual.commands:
        _, name, rest = command.blocks[0].text.split(" ", 2)
        lines += [f'.SY "linebloom {name}"', literal(rest)]
    lines += [".YS", ".nr HY 0", ".nh", ".ad l"]  # a hyphen could pass for part of an option
    for section in sections:
        lines.append(f".SH {section.title.upper()}" if section.level == 2
                     else f".SS {section.title}")
        body = [line for block in section.blocks for line in roff_block(block)]
        lines += body[1:] if body[:1] == [".PP"] else body
    return "\n".join(lines + [""])


def completion(manual: Manual) -> str:
    cases = []
    for command in manual.commands:
        groups = manual.option_groups(command).values()
        taken = " ".join(name for rows in groups for row in rows for name in names(row))
        cases.append(f"    {command.title}) options='{taken}' ;;")
    rows = [row for title in (*GROUPS, "Options") for row in manual.options(title)]
    free = [name for row in rows if re.search(r" (?!FILE|FILTER)[A-Z]", row[0])
            for name in names(row) if name != "--encoding"]
    values = {"NOTICE": NOTICE, "CASES": "\n".join(cases).strip(), "FREE": " | ".join(free),
              "COMMANDS": " ".join(command.title for command in manual.commands)}
    template = (HERE / "completion.in").read_text(encoding="utf-8")
    return re.sub(r"@([A-Z]+)@", lambda match: values[match[1]], template)


def main() -> int:
    manual = Manual(MANUAL.read_text(encoding="utf-8"))
    outputs = {"help.c": help_source, "linebloom.1": man_page, "linebloom.bash": completion}
    for name, render in outputs.items():
        if sys.argv[1:] != ["--check"]:
            (GENERATED / name).write_text(render(manual), encoding="utf-8")
        elif (GENERATED / name).read_text(encoding="utf-8") != render(manual):
            print(f"{name} is out of date: run tools/cli/doc/generate.py", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
