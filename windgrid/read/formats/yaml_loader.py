"""YAML as plain dicts, lists and text, built from the parser's events and so within limits.

No tag constructs anything, scalars stay text (an id such as 007 is not a number), and an
`!include` is read only when its content is asked for.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import yaml

from windgrid.model.record import Json
from windgrid.read.features import ReadRequest
from windgrid.read.formats.files import SourceFile
from windgrid.read.formats.text import decode, text_encoding
from windgrid.read.tables.numbers import typed_column
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError

_PLAIN_TAGS = {
    None,
    "!",
    *(
        f"tag:yaml.org,2002:{name}"
        for name in ("str", "int", "float", "bool", "null", "seq", "map")
    ),
}
_NUMBER = re.compile(r"-?[\d.]+")
_NULLS = ("", "~", "null", "Null", "NULL")


@dataclass(frozen=True)
class _Include:
    name: str
    chain: tuple[SourceFile, ...]  # the files that led here


Node: TypeAlias = "Json | _Include | list[Node] | dict[str, Node]"


@dataclass
class YamlFiles:
    """Loads one document and the files that it includes."""

    request: ReadRequest
    files: list[Path] = field(default_factory=list)
    _loaded: dict[_Include, Node] = field(default_factory=dict)
    _values: int = 0

    def load(self, source: SourceFile, chain: tuple[SourceFile, ...] = ()) -> Node:
        limits.check_file(source.path, source.label, limits.YAML_BYTES)
        self.files.append(source.path)
        limits.check_count(len(self.files), limits.YAML_FILES, "included files", source.label)
        data = source.path.read_bytes()
        text = decode(data, source.label, text_encoding(data, self.request))
        try:
            return self.resolve(self._build(text, (*chain, source)))
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            where = f"{source.label}, line {mark.line + 1}" if mark else source.label
            cause = getattr(error, "problem", None) or getattr(error, "reason", "")
            raise WindgridError(
                f"{where}: not valid YAML ({cause}). Correct it, or copy the file again if it is "
                "cut short."
            ) from error

    def resolve(self, value: Node) -> Node:
        """Return a value, or the content of the file that it includes."""
        if not isinstance(value, _Include):
            return value
        if value not in self._loaded:
            parent = value.chain[-1]
            if not value.name.lower().endswith((".yaml", ".yml")):
                raise WindgridError(
                    f"{parent.label}: includes {value.name!r} where windgrid needs the content, "
                    "but only .yaml and .yml files are included. Write the values in YAML."
                )
            source = parent.referenced(value.name)
            if source.path in [earlier.path.resolve() for earlier in value.chain]:
                raise WindgridError(f"{parent.label}: includes {value.name!r} in a circle.")
            self._loaded[value] = self.load(source, value.chain)
        return self._loaded[value]

    def get(self, mapping: Node, key: str) -> Node:
        return self.resolve(mapping.get(key)) if isinstance(mapping, dict) else None

    def plain(self, value: Node, depth: int = 0) -> Json:
        """Return a value with its numbers as such, and without what it includes."""
        if isinstance(value, _Include) or depth > limits.YAML_DEPTH:
            return None
        if isinstance(value, dict):
            return {key: self.plain(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self.plain(item, depth + 1) for item in value]
        return typed_column([value], ".")[0] if _NUMBER.fullmatch(str(value)) else value

    def _build(self, text: str, chain: tuple[SourceFile, ...]) -> Node:
        label = chain[-1].label
        documents: list[Node] = []
        # For each open collection: its items, its anchor, and the count of values at its start.
        stack: list[tuple[list[Node], str | None, int]] = [(documents, None, 0)]
        anchors: dict[str, tuple[Node, int]] = {}
        aliases = 0
        for event in yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            anchor, tag = getattr(event, "anchor", None), getattr(event, "tag", None)
            start = self._values
            value: Node
            if isinstance(event, yaml.ScalarEvent) and tag == "!include":
                value = _Include(event.value, chain)
            elif tag not in _PLAIN_TAGS:
                raise _fault(label, event, f"the tag {tag} is not read. Write plain values")
            elif isinstance(event, yaml.ScalarEvent):
                value = None if not event.style and event.value in _NULLS else event.value
            elif isinstance(event, yaml.AliasEvent):
                aliases += 1
                limits.check_count(aliases, limits.YAML_ALIASES, "YAML aliases", label)
                if anchor not in anchors:
                    raise _fault(label, event, f"the alias *{anchor} names no finished value")
                (value, size), anchor = anchors[anchor], None
                self._values += size
            elif isinstance(event, yaml.CollectionStartEvent):
                limits.check_count(len(stack), limits.YAML_DEPTH, "levels of nesting", label)
                stack.append(([], anchor, start))
                continue
            elif isinstance(event, yaml.CollectionEndEvent):
                value, anchor, start = stack.pop()
                if isinstance(event, yaml.MappingEndEvent):
                    value = self._mapping(value, label, event)
            else:
                continue
            self._values += 1
            limits.check_count(self._values, limits.YAML_VALUES, "values, aliases included", label)
            if anchor:
                anchors[anchor] = (value, self._values - start)
            stack[-1][0].append(value)
        documents = [document for document in documents if document is not None]
        if len(documents) > 1:
            raise WindgridError(f"{label}: holds several YAML documents. Keep one to a file.")
        return documents[0] if documents else None

    def _mapping(self, items: list[Node], label: str, end: yaml.Event) -> dict[str, Node]:
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        for key, value in zip(items[::2], items[1::2], strict=True):
            if key == "<<":
                for other in map(self.resolve, value if isinstance(value, list) else [value]):
                    merged = (other if isinstance(other, dict) else {}) | merged
            elif isinstance(key, str):
                if key in own and own[key] != value:
                    raise _fault(label, end, f"the key {key!r} appears twice above. Remove one")
                own[key] = value
        return merged | own


def _fault(label: str, event: yaml.Event, message: str) -> WindgridError:
    where = f"{label}, line {event.start_mark.line + 1}" if event.start_mark else label
    return WindgridError(f"{where}: {message}.")
