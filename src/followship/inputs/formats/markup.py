"""The XML parsing that GraphML and GEXF share. No entity is expanded and nothing is fetched."""

import re
from xml.parsers import expat

from followship.inputs.builder import NetworkBuilder, check_depth
from followship.inputs.messages import LineError, quoted, warn

_PLAIN_DOCTYPE = re.compile(r"<!DOCTYPE[^<>\[]{0,500}>")


class XmlReader:
    """The base of the XML readers, which is called for each tag as the file is parsed."""

    def __init__(self, builder: NetworkBuilder) -> None:
        self.builder = builder
        self.path: list[str] = []
        self.graphs = 0
        self.blank_lines = 0
        self.parser = expat.ParserCreate()

    @property
    def line(self) -> int:
        """The line of the file that the XML parser has reached."""
        return self.parser.CurrentLineNumber + self.blank_lines

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle an opening tag."""

    def end(self, tag: str) -> None:
        """Handle a closing tag."""

    @classmethod
    def read(cls, text: str, builder: NetworkBuilder) -> None:
        """Add the nodes and arcs of an XML network file to `builder`."""
        cls(builder)._parse(text)

    def _parse(self, text: str) -> None:
        """Parse XML text, calling `start` and `end` for each tag. Broken XML is refused."""
        body = text.lstrip()
        self.blank_lines = text.count("\n", 0, len(text) - len(body))
        # With a DTD that it has not seen, the parser would drop unknown entities in silence.
        body = _PLAIN_DOCTYPE.sub(lambda found: "\n" * found[0].count("\n"), body, count=1)
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        try:
            self.parser.Parse(body, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS]:
                cause = "the file ends too early"
            raise LineError(
                error.lineno + self.blank_lines,
                f"The XML is broken at column {error.offset + 1}: {cause}. "
                "Mend it, or export the file again.",
            ) from None

    def required(self, attributes: dict[str, str], name: str) -> str:
        """The value of an attribute that the current tag must have."""
        if name not in attributes:
            raise LineError(self.line, f"This <{self.path[-1]}> has no {name}. Add one.")
        return attributes[name]

    def parse_choice(self, value: str, meanings: dict[str, bool]) -> bool:
        """Look up an attribute's value in `meanings`, ignoring case, or refuse the value."""
        meaning = meanings.get(value.strip().lower())
        if meaning is None:
            raise LineError(self.line, f"Expected {' or '.join(meanings)}, not {quoted(value)}.")
        return meaning

    def edge(self, attributes: dict[str, str], directed: bool) -> None:
        """Add the arc or the edge that an `<edge>` tag gives."""
        line, builder = self.line, self.builder
        source = builder.mention(self.required(attributes, "source"), line)
        target = builder.mention(self.required(attributes, "target"), line)
        builder.add_arc(source, target, line, directed)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        """Note an opening XML tag, and pass it to `start` unless a second graph has begun."""
        tag = name.rpartition(":")[2].lower()
        self.path.append(tag)
        check_depth(len(self.path), self.line)
        if tag == "graph" and len(self.path) == 2:
            self.graphs += 1
            if self.graphs == 2:
                warn(f"Only the first graph was read. Another starts on line {self.line}.")
        if self.graphs < 2:
            self.start(tag, attributes)

    def _end(self, name: str) -> None:
        """Note a closing XML tag, and pass it to `end` unless a second graph has begun."""
        tag = self.path.pop()
        if self.graphs < 2:
            self.end(tag)

    def _refuse_doctype(self, *declaration: object) -> None:
        """Raise an error for a `<!DOCTYPE>` that declares entities or rules."""
        cause = "The <!DOCTYPE> declares entities or rules, which are never expanded. Delete it."
        raise LineError(self.line, cause)
