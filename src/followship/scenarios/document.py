"""Read YAML as plain data, with the line of every key. Nothing here constructs an object."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from followship.common.errors import InputError
from followship.model.parameters.key_errors import Keys, Mistake

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000

_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WHOLE = re.compile(r"[-+]?[0-9]{1,30}(_[0-9]{3}){0,9}")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_INDENT = re.compile(r"^[ \xa0\u2000-\u200a\u202f]+|(?<=[:,-])[\xa0\u202f]", re.MULTILINE)


class Document(NamedTuple):
    """A scenario's unvalidated data, with the name of its file and the line of each key."""

    source: str
    data: Any
    lines: dict[Keys, int]

    def locate(self, mistake: Mistake) -> tuple[int, str]:
        """The line of a mistake, and its message with the file and that line in front."""
        keys = mistake.keys
        line = next(filter(None, (self.lines.get(keys[:n]) for n in range(len(keys), 0, -1))), 0)
        where = f"{self.source}, line {line}" if line else self.source
        return line, f"{where}: {mistake}" if where else str(mistake)


def parse(text: str, source: str) -> Document:
    """Parse YAML text into plain data with each key's line. Errors call the file `source`."""
    # Text that is pasted from a web page or a PDF is often spaced with no-break spaces.
    text = _INDENT.sub(lambda spaces: " " * len(spaces[0]), text)
    reader = _YamlReader(text, source)
    try:
        return Document(source, reader.document(), reader.lines)
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        reader.refuse(line, f"delete the control character {text[error.position]!r}")
    except MarkedYAMLError as error:
        reader.refuse(*_describe_syntax_error(error, text.split("\n")))
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}: this is not YAML 1.2: {error}") from None


def _describe_syntax_error(error: Any, lines: list[str]) -> tuple[int, str]:
    """The line number of a YAML syntax error, and a message that says how to mend it."""
    context, problem = error.context or "", error.problem or ""
    opened = "flow" in context or "quoted" in context or "simple key" in context
    line = (opened and error.context_mark) or error.problem_mark or error.context_mark
    number = min(line.line, len(lines) - 1)
    if "\\t" in problem or "\t" in lines[number]:
        cure = "YAML does not allow a tab here. Use spaces"
    elif lines[number].startswith("```"):
        cure = "Delete the ``` lines, which belong to Markdown"
    elif "flow" in context:
        cure = "Close each [ or {, with commas between the entries"
    elif "quoted" in context:
        cure = "Close the quotes. Backslashes need single quotes"
    else:
        cure = (
            "Check the indentation and the `key: value` form of this line and the one before it, "
            "and put quotes round text that holds a colon"
        )
    return number + 1, f"{problem or context}. {cure}"


class _YamlReader:
    """Builds data from the YAML parser's events, so limits apply before anything large exists."""

    def __init__(self, text: str, source: str) -> None:
        self.events: Iterator[Any] = iter(YAML(typ="safe", pure=True).parse(text))
        self.source = source
        self.lines: dict[Keys, int] = {}
        self.anchors: dict[str, Any] = {}
        self.values = self.characters = 0

    def refuse(self, line: int, text: str) -> NoReturn:
        """Raise an `InputError` that names the file and the line."""
        raise InputError(f"{self.source}, line {line}: {text}")

    def document(self) -> Any:
        """Read the file's only YAML document as plain data, or None if it is empty."""
        data = None
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                value = self.value(event, ())
                if data is not None and value is not None:
                    self.refuse(_line(event), "a second document starts. Keep one to a file")
                data = data if value is None else value
        return data

    def value(self, event: Any, keys: Keys) -> Any:
        """Read the YAML value that starts with this parser event, and lies at the path `keys`."""
        line = _line(event)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                self.refuse(line, f"*{event.anchor} needs a finished &{event.anchor} before it")
            return self.copy(self.anchors[event.anchor], len(keys), line)
        if event.tag:
            self.refuse(line, f"YAML tags are not allowed. Delete {event.tag}, or quote the text")
        value: Any
        self.check_limits(getattr(event, "value", None), len(keys), line)
        if isinstance(event, events.ScalarEvent):
            value = event.value if event.style else scalar(event.value)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            for entry in self.entries():
                self.lines[(*keys, len(value))] = _line(entry)
                value.append(self.value(entry, (*keys, len(value))))
        else:
            value = self.mapping(keys)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def entries(self) -> Iterator[Any]:
        """Yield the parser's events until the current list or mapping ends."""
        while not isinstance(event := next(self.events), events.CollectionEndEvent):
            yield event

    def mapping(self, keys: Keys) -> dict[str, Any]:
        """Read the YAML mapping at the path `keys` as a dict, and note each key's line."""
        mapping: dict[str, Any] = {}
        for event in self.entries():
            if not isinstance(event, events.ScalarEvent) or event.tag:
                self.refuse(_line(event), "a key must be a plain word")
            key, line = event.value, _line(event)
            if key in mapping:
                first = self.lines[(*keys, key)]
                self.refuse(line, f"{key} is given twice, first on line {first}. Keep one")
            self.lines[(*keys, key)] = line
            mapping[key] = self.value(next(self.events), (*keys, key))
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                self.refuse(self.lines[(*keys, "<<")], "<< merges only `key: value` pairs")
            mapping = other | mapping
        return mapping

    def copy(self, value: Any, depth: int, line: int) -> Any:
        """Deep-copy the value of a YAML alias, and count it towards the limits on size."""
        self.check_limits(value, depth, line)
        if isinstance(value, dict):
            return {key: self.copy(inner, depth + 1, line) for key, inner in value.items()}
        if isinstance(value, list):
            return [self.copy(inner, depth + 1, line) for inner in value]
        return value

    def check_limits(self, value: Any, depth: int, line: int) -> None:
        """Count one more value, and raise an error if the document is too deep or too large."""
        self.values += 1
        self.characters += len(value) if isinstance(value, str) else 0
        if depth > MAX_DEPTH:
            self.refuse(line, f"this is nested more than {MAX_DEPTH} deep, which no key needs")
        if self.values > MAX_VALUES or self.characters > 10 * MAX_BYTES:
            self.refuse(
                line,
                f"with its aliases written out, this passes the limit of {MAX_VALUES:,} values "
                f"or {10 * MAX_BYTES:,} characters. Build so large a scenario in Python",
            )


def _line(event: Any) -> int:
    """The line, counted from 1, at which an event of the YAML parser starts."""
    return int(event.start_mark.line) + 1


def scalar(text: str) -> Any:
    """Read unquoted YAML text as a number, a bool or None. Dates, `no` and `1:30` stay text."""
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) else _CONSTANTS.get(text.lower(), text)
