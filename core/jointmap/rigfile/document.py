"""A rig file as a tree that keeps comments, blank lines and line numbers, so that it can be edited and written."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString
from xml.sax.saxutils import escape

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from ..errors import Place

COMMENT = "#comment"
_DEEPEST = 32
_LINE_WIDTH = 120
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'


@dataclass
class Tag:
    """An XML element, or a comment (whose words are `attributes["text"]`)."""

    name: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Tag] = field(default_factory=list)
    place: Place = Place("(new)", 1)
    after_blank_line: bool = False

    def elements(self) -> list[Tag]:
        return [child for child in self.children if child.name != COMMENT]

    def walk(self) -> Iterator[Tag]:
        yield self
        for child in self.elements():
            yield from child.walk()


class _Builder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.open = [Tag("#document")]
        self.space = ""
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)

    def place(self) -> Place:
        return Place(self.file, self.parser.parser.CurrentLineNumber)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self.open) > _DEEPEST:
            raise self.place().error(f"elements are nested more than {_DEEPEST} deep")
        tag = Tag(name, attributes, [], self.place(), self.space.count("\n") > 1)
        self.open[-1].children.append(tag)
        self.open.append(tag)
        self.space = ""

    def end(self, name: str) -> None:
        self.open.pop()
        self.space = ""

    def comment(self, text: str) -> None:
        self.start(COMMENT, {"text": text})
        self.end(COMMENT)

    def data(self, text: str) -> None:
        if text.strip():
            raise self.place().error(f"stray text {text.strip()[:30]!r}; a remark goes inside <!-- and -->")
        self.space += text

    def close(self) -> None:
        pass


def with_utf8_declaration(text: str) -> str:
    """Decoded text is saved as UTF-8, so it must no longer declare another encoding."""
    return re.sub(r"""\A\s*(<\?xml[^>]*encoding\s*=\s*["'])(?!utf-8["'])[\w.-]+""", r"\1UTF-8", text, flags=re.I)


def parse(text: str, file: str) -> Tag:
    """The document: a tag that holds the root element and the comments round it. `file` is for messages."""
    builder = _Builder(file)
    try:
        builder.parser.feed(text)
        builder.parser.close()
    except ParseError as error:
        raise Place(file, error.position[0]).error(f"not well-formed XML: {ErrorString(error.code)}") from None
    except DefusedXmlException:
        raise builder.place().error("a rig file may not have a DOCTYPE or entities") from None
    return builder.open[0]


def write(document: Tag) -> str:
    return "\n".join([_DECLARATION, *(line for tag in document.children for line in _lines(tag, "")), ""])


def _lines(tag: Tag, indent: str) -> Iterator[str]:
    if tag.after_blank_line:
        yield ""
    if tag.name == COMMENT:
        yield f"{indent}<!--{tag.attributes['text']}-->"
        return
    line = f"{indent}<{tag.name}"
    hanging = " " * len(line)
    for name, value in tag.attributes.items():
        word = f' {name}="{_quoted(value)}"'
        if len(line) + len(word) > _LINE_WIDTH - 2 and line.strip(" <") != tag.name:
            yield line
            line = hanging
        line += word
        if len(line) > _LINE_WIDTH and re.fullmatch(r"[-+\d.e, ]+", value):
            *whole, line = textwrap.wrap(line, _LINE_WIDTH, subsequent_indent=hanging + "   ", break_on_hyphens=False)
            yield from whole
    yield line + (">" if tag.children else "/>")
    if tag.children:
        for child in tag.children:
            yield from _lines(child, indent + "  ")
        yield f"{indent}</{tag.name}>"


def _quoted(value: str) -> str:
    return escape(value, {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
