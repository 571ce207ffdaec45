#!/usr/bin/env python3
"""A crawler's seen-set that survives restarts: crawler.py FILTER START-URL

It follows the links under the start page's folder, and prints each link the first time that any run
meets it. A false positive skips a page, about once in a million links.
"""

import contextlib
import sys
from collections import deque
from html.parser import HTMLParser
from itertools import compress
from urllib.parse import urldefrag, urljoin
from urllib.request import urlopen

import linebloom


class Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.targets: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.targets += [value for name, value in attrs if (tag, name) == ("a", "href") and value]


def links_on(url: str) -> list[str]:
    links = Links()
    try:
        with urlopen(url, timeout=30) as page:
            links.feed(page.read().decode(errors="replace"))
    except OSError as error:
        print(f"{url}: {error}", file=sys.stderr)
    return [urldefrag(urljoin(url, target)).url for target in links.targets]


def crawl(path: str, start: str) -> None:
    with contextlib.suppress(FileExistsError):
        linebloom.BloomFilter(1_000_000, fpr=1e-6).save(path, replace=False)

    folder = urljoin(start, ".")
    with linebloom.open(path, writable=True) as seen:
        seen.add(start)
        frontier = deque([start])
        while frontier:
            links = [link for link in links_on(frontier.popleft()) if link.startswith(folder)]
            for link in compress(links, seen.add_many(links)):
                print(link)
                frontier.append(link)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    crawl(sys.argv[1], sys.argv[2])
