"""Every relative link, anchor and picture in the README and the manual leads somewhere."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt
from markdown_it.token import Token

ROOT = Path(__file__).parents[2]
SERVICE = ROOT / "service/ventwatch"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
HTML_TARGET = re.compile(r"""\b(?:href|src)=["']([^"']+)""")


@cache
def blocks_of(page: Path) -> list[Token]:
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def targets_in(page: Path) -> Iterator[str]:
    for block in blocks_of(page):
        for token in block.children or [block]:
            if token.type == "link_open":
                yield str(token.attrs["href"])
            elif token.type == "image":
                yield str(token.attrs["src"])
            elif token.type in ("html_block", "html_inline"):
                yield from HTML_TARGET.findall(token.content)


def anchors_in(page: Path) -> Iterator[str]:
    """The anchors that GitHub gives the page's headings. It numbers a heading that is repeated."""
    seen: Counter[str] = Counter()
    for opening, heading in pairwise(blocks_of(page)):
        if opening.type != "heading_open":
            continue
        title = "".join(token.content for token in heading.children or ())
        anchor = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def broken_links(page: Path) -> list[str]:
    broken = []
    for target in targets_in(page):
        address = urlsplit(target)
        if address.scheme or address.netloc:
            continue
        file = page.parent / unquote(address.path) if address.path else page
        anchor = unquote(address.fragment) if file.suffix == ".md" else ""
        if not file.exists() or (anchor and anchor not in anchors_in(file)):
            broken.append(target)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page: Path) -> None:
    assert broken_links(page) == []


def test_every_file_that_the_architecture_page_names_exists() -> None:
    text = (ROOT / "docs/development/architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`([\w.-]+/[\w./-]*)`", text)
    assert len(paths) > 50
    assert [path for path in paths if not (ROOT / path).exists() and not (SERVICE / path).exists()] == []


def test_a_missing_page_heading_or_picture_is_found(tmp_path: Path) -> None:
    (tmp_path / "keys.md").write_text("# Keys\n## `[site.ID]`\n## Keys\n```sh\n# comment\n```\n")
    page = tmp_path / "page.md"
    page.write_text(
        "# A page\n"
        "[good](keys.md#siteid) [good](keys.md#keys-1) [good](#a-page)\n"
        "[outside](https://example.com/) `[code](no.md)`\n"
        "[no page](gone.md) [no heading](#gone) ![no picture](gone.png) <img src='lost.png'>\n\n"
        "| Table |\n|---|\n| [not a heading](keys.md#comment) |\n"
    )
    assert broken_links(page) == ["gone.md", "#gone", "gone.png", "lost.png", "keys.md#comment"]
