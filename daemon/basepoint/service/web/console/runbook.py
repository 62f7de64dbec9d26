"""Each alarm's advice, from the runbook itself.

The page parses no markup, so it is given trees: text, or `[tag, *children]`.
"""

from collections.abc import Iterator
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from basepoint.control.alarms import Kind
from basepoint.formats.shipped import runbook_path

_TAGS = frozenset(
    {"p", "ol", "ul", "li", "em", "strong", "table", "thead", "tbody", "tr", "th", "td"}
)


def advice_by_alarm() -> dict[str, list[Any]]:
    """What stands under each heading that is an alarm's name."""
    tokens = MarkdownIt("js-default").parse(runbook_path().read_text(encoding="utf-8"))
    sections: dict[str, list[Any]] = {}
    section: list[Any] = []
    for block in SyntaxTreeNode(tokens).children:
        if block.type == "heading":
            section = sections[block.children[0].content.strip("`")] = []
        else:
            section += _trees(block)
    return {kind.value: sections.get(kind, []) for kind in Kind}


def _trees(node: SyntaxTreeNode) -> Iterator[Any]:
    """A link keeps only its words, since the manual is not served."""
    children = [tree for child in node.children for tree in _trees(child)]
    if node.tag in _TAGS:
        yield [node.tag, *children]
    elif node.tag == "code":
        yield ["code" if node.type == "code_inline" else "pre", node.content]
    elif node.type in ("text", "softbreak", "hardbreak"):
        yield node.content if node.type == "text" else " "
    else:
        yield from children
