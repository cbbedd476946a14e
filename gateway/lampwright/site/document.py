"""YAML to plain dicts, lists and text, remembering the line of every key.

Every scalar stays as it was typed, and the schema decides what is a number. So `OFF`, `08:30`
and a password of `007` survive.
"""

import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

MAX_DEPTH = 16
MAX_VALUES = 100_000
_NULLS = {"", "~", "null", "Null", "NULL"}
_SLIPS = (
    (r"^ *\t", "indent with spaces, not tabs"),
    (r"^ *[\u3000\u00a0]", "indent with plain spaces, not full-width or no-break ones"),
    (r"^[^#:]*\uff1a", "type a plain colon and a space, not a full-width colon"),
    (r"^ *[\w-]+:[\u3000\u00a0]", "put a plain space after the colon, not a wide or no-break one"),
    (r"^```", "remove this line of backticks, which is not part of the file"),
    (r"^ *[\w-]+:[^\s/]", "put a space after the colon"),
)

KeyPath: TypeAlias = tuple[str | int, ...]


class Problem(NamedTuple):
    line: int
    path: KeyPath
    cause: str


class UnreadableError(Exception):
    """The text is not YAML that a site can be made from."""

    def __init__(self, line: int, cause: str) -> None:
        self.problem = Problem(line, (), cause)


class Document:
    """`data` is the content, and `problems` lists repeated keys."""

    def __init__(self, text: str) -> None:
        self.problems: list[Problem] = []
        self._rows = text.split("\n")
        self._lines: dict[KeyPath, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        try:
            with warnings.catch_warnings(action="ignore"):
                self.data = self._document(YAML(typ="safe", pure=True).parse(text))
        except MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise UnreadableError(line, "has a control character; is this a text file?") from None
        except (YAMLError, ValueError, OverflowError, AssertionError):
            # ruamel.yaml lets these through for impossible escapes and directives.
            raise UnreadableError(1, "is not valid YAML") from None

    def line(self, path: KeyPath) -> int:
        """The line of a key, or of the nearest parent that is written out."""
        while path and path not in self._lines:
            path = path[:-1]
        return self._lines.get(path, 1)

    def slip(self, line: int) -> str | None:
        """Advice, if the line has one of the usual typing slips."""
        row = self._rows[line - 1] if line <= len(self._rows) else ""
        return next((advice for pattern, advice in _SLIPS if re.search(pattern, row)), None)

    def _syntax_error(self, error: MarkedYAMLError) -> UnreadableError:
        # The library's own text quotes the line, which could hold a password.
        line = error.problem_mark.line + 1
        begun = error.context_mark.line + 1 if error.context_mark else line
        for suspect in (line, begun, max(1, line - 1)):
            if advice := self.slip(suspect):
                return UnreadableError(suspect, advice)
        cause = f"is not valid YAML: {error.problem}"
        if begun != line:
            cause += f", {error.context} that begins on line {begun}"
        return UnreadableError(line, cause)

    def _document(self, stream: Iterator[Any]) -> Any:
        data, found = None, False
        for event in stream:
            if isinstance(event, events.NodeEvent):
                value = self._node(event, stream, ())
                if found and value is not None:
                    raise UnreadableError(_line(event), "a second YAML document begins here")
                if value is not None:
                    data, found = value, True
        return data

    def _node(self, event: Any, stream: Iterator[Any], path: KeyPath) -> Any:
        line, before = _line(event), self._values
        if len(path) > MAX_DEPTH:
            raise UnreadableError(line, f"is nested more than {MAX_DEPTH} levels deep")
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise UnreadableError(
                    line, "this * refers to no & above it; quote it if it is text"
                )
            value, size = self._anchors[event.anchor]
            self._count(size, line)
            return value
        if event.tag is not None:
            raise UnreadableError(
                line, "YAML tags are not supported; quote text that starts with !"
            )
        self._count(1, line)
        if isinstance(event, events.MappingStartEvent):
            value = self._mapping(stream, path)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(stream), events.SequenceEndEvent):
                self._lines[*path, len(value)] = _line(item)
                value.append(self._node(item, stream, (*path, len(value))))
        else:
            value = None if not event.style and event.value in _NULLS else event.value
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _mapping(self, stream: Iterator[Any], path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(stream), events.MappingEndEvent):
            line = _line(event)
            if not isinstance(event, events.ScalarEvent):
                raise UnreadableError(line, "a key must be plain text")
            key = event.value
            if key in own:
                cause = f"appears twice; the first is on line {self._lines[*path, key]}"
                self.problems.append(Problem(line, (*path, key), cause))
                self._node(next(stream), stream, (*path, line))
            elif key == "<<":
                value = self._node(next(stream), stream, (*path, key))
                for base in value if isinstance(value, list) else [value]:
                    if not isinstance(base, dict):
                        raise UnreadableError(line, "<< can only merge keys and their values")
                    merged = base | merged
            else:
                self._lines[*path, key] = line
                own[key] = self._node(next(stream), stream, (*path, key))
        return merged | own

    def _count(self, values: int, line: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise UnreadableError(line, f"has more than {MAX_VALUES} values")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
