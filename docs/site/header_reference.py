"""The directive `c-header`, which makes a reference of a header's comments and declarations."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.typing import ExtensionMetadata

HEADING = re.compile(r"^/\* ---- (.*) ---- \*/$", re.MULTILINE)
# A blank line ends an item, unless it is inside braces, where the next line is indented.
BETWEEN_ITEMS = re.compile(r"\n\n(?=\S)")
COMMENT_AND_CODE = re.compile(r"(?:/\*(.*?)\*/)?(.*)", re.DOTALL)
DECLARED = re.compile(r"^(?:\} |typedef .*\(\*|\w.*?\b(?=\w+\())(ibpuot_\w+)", re.MULTILINE)


def prose(comment: str) -> Iterator[nodes.Element]:
    for block in re.sub(r"^ \* ?", "", comment.strip(), flags=re.MULTILINE).split("\n\n"):
        if block.startswith("  "):
            yield nodes.literal_block(text=block)
            continue
        paragraph = nodes.paragraph()
        for place, words in enumerate(block.split("`")):
            paragraph += nodes.literal(text=words) if place % 2 else nodes.Text(words)
        yield paragraph


def section(title: str, body: Iterable[nodes.Element]) -> nodes.section:
    return nodes.section("", nodes.title(text=title), *body, ids=[nodes.make_id(title)])


def items(text: str) -> Iterator[nodes.Element]:
    for item in BETWEEN_ITEMS.split(text.strip()):
        comment, code = COMMENT_AND_CODE.findall(item)[0]
        body = list(prose(comment)) if comment else []
        if code.strip():
            body.append(nodes.literal_block(code.strip(), code.strip(), language="c"))
        names = DECLARED.findall(code)
        if names:
            yield section(", ".join(names), body)
        else:
            yield from body


class CHeader(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        relative, path = self.env.relfn2path(self.arguments[0])
        self.env.note_dependency(relative)
        declarations = Path(path).read_text().rpartition("#ifdef __cplusplus")[0]
        parts = HEADING.split(declarations)[1:]
        return [
            section(title, items(text)) for title, text in zip(parts[::2], parts[1::2], strict=True)
        ]


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_directive("c-header", CHeader)
    return {"parallel_read_safe": True}
