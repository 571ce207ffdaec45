"""The examples, and the program in the manual."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

from linebloom import BloomFilter, Form

ROOT = Path(__file__).parents[2]


def run(*arguments, folder):
    return subprocess.run([sys.executable, *arguments], cwd=folder, stdout=subprocess.PIPE,
                          text=True, timeout=120, check=True).stdout.splitlines()


def test_the_crawler_meets_each_page_once_across_runs(tmp_path):
    def write(name, *targets):
        (tmp_path / name).write_text("".join(f'<a href="{each}">link</a>' for each in targets))

    write("index", "a", "a#top", "b", "../outside")
    write("a", "index", "c")
    write("b", "c")
    write("c")
    crawl = [ROOT / "examples/python/crawler.py", "seen.bloom", (tmp_path / "index").as_uri()]
    assert run(*crawl, folder=tmp_path) == [(tmp_path / name).as_uri() for name in "abc"]
    write("index", "a", "d")
    write("d", "b")
    assert run(*crawl, folder=tmp_path) == [(tmp_path / "d").as_uri()]


def test_the_blocklist_drops_listed_numbers_however_they_are_written(tmp_path):
    blocked = BloomFilter(10, 1e-9, form=Form.DIGITS)
    blocked.update(["12025550100", "020 7946 0000"])
    blocked.save(tmp_path / "blocked.bloom")
    (tmp_path / "rows.csv").write_text(
        "name,phone\nAnn,+1 (202) 555-0100\nBo,12025550199\nCy,\nDi,02079460000\n")
    assert run(ROOT / "examples/python/blocklist.py", "blocked.bloom", "rows.csv", "phone",
               folder=tmp_path) == ["name,phone", "Bo,12025550199", "Cy,"]


def test_the_manuals_program_runs(tmp_path):
    [program] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    run("-c", program, folder=tmp_path)
    assert (tmp_path / "seen.bloom").exists()


def test_the_manuals_sessions_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False, encoding="utf-8")
    assert result.failed == 0 and result.attempted > 5
