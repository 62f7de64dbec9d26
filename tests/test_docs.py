import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@cache
def blocks(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    for opening, heading in pairwise(blocks(page)):
        if opening.type == "heading_open":
            title = "".join(part.content for part in heading.children)
            yield re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def relative_links(page):
    for block in blocks(page):
        for part in block.children or []:
            link = part.attrGet("href") or part.attrGet("src")
            if link and not urlsplit(link).scheme:
                yield link


def resolves(page, link):
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_relative_link_and_anchor_resolves():
    links = [(page, link) for page in PAGES for link in relative_links(page)]
    assert any("#" in link for _, link in links)
    assert [(page.name, link) for page, link in links if not resolves(page, link)] == []


def test_every_file_that_the_architecture_page_names_is_there():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = set(re.findall(r"[\w/]+/\w+\.(?:py|yml)", text))
    places = ROOT, ROOT / "daemon" / "basepoint"
    assert len(named) > 15
    assert [name for name in named if not any((each / name).exists() for each in places)] == []
