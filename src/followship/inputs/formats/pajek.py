"""Read Pajek networks (.net) and projects (.paj)."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from followship.inputs.builder import NetworkBuilder, check_nodes
from followship.inputs.cells.aligned import split_words
from followship.inputs.cells.text import numbered_lines
from followship.inputs.messages import TWO_MODE, LineError, note, quoted, warn
from followship.inputs.values import is_number, is_whole, whole

Line = tuple[int, str]
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[\da-f]{1,6}|quot|amp);")
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read(text: str, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs of the first network in a Pajek file to `builder`."""
    reader = None
    in_network = True
    relations = set()
    for (line, heading), body in _sections(text):
        keyword, *arguments = heading.lower().split()
        if keyword == "*network" or keyword in _OTHER_OBJECTS:
            in_network = keyword == "*network"
        elif not in_network:
            continue
        elif keyword == "*vertices" and reader:
            warn(f"Only the first network was read. Another starts on line {line}.")
            break
        elif keyword == "*vertices":
            count = whole("".join(arguments[:1]), line, "the number of vertices")
            if arguments[1:] and is_whole(arguments[1]) and 0 < int(arguments[1]) < count:
                raise LineError(line, TWO_MODE)
            reader = _NetworkReader(builder, count, line, body)
        elif keyword not in _LINKS:
            cause = f"{quoted(keyword)} is no Pajek section. Expected *Arcs or *Edges."
            raise LineError(line, cause)
        elif reader is None:
            raise LineError(line, "The arcs come before *Vertices. Put that section first.")
        elif keyword == "*matrix":
            reader.read_matrix(body, line)
        else:
            rows = reader.read_links(body, keyword.startswith("*arcs"), keyword.endswith("list"))
            if len(arguments) == 1 and arguments[0].isdecimal():
                builder.check_arc_count(whole(arguments[0], line, "the number of arcs"), rows, line)
        if keyword in _LINKS and arguments and arguments[0].startswith(":"):
            relations.add(arguments[0])
    if reader is None:
        raise LineError(1, "There is no network with a *Vertices section.")
    if len(relations) > 1:
        warn(f"The file's {len(relations)} relations were merged into one network.")
    if reader.signed:
        note("A negative entry in a list is a tie like any other.")
    builder.pad_nodes(reader.count, 1)


class _NetworkReader:
    """Reads the vertices of one network, and then its sections of arcs."""

    def __init__(
        self, builder: NetworkBuilder, count: int, line: int, vertices: Iterator[Line]
    ) -> None:
        check_nodes(count, line)
        self.builder, self.count, self.signed = builder, count, False
        for line, text in vertices:
            name, *label = split_words(text, line)
            name = _vertex_id(name)
            builder.declare(name, line)
            if label:
                builder.labels[name] = _unescape(label[0])
            if len(builder.index) > count:
                raise LineError(line, f"*Vertices announces only {count}. Is *Arcs missing?")
        # Vertices may go unlisted, and then come in the order of their numbers.
        builder.sort_by_number = len(builder.index) < count
        self.numbered = all(map(is_whole, builder.index))

    @cached_property
    def by_label(self) -> dict[str, int]:
        """The vertices by label, for files that use labels as ids. Shared labels are left out."""
        counts = Counter(self.builder.labels.values())
        labels = self.builder.labels.items()
        return {label: self.builder.index[name] for name, label in labels if counts[label] == 1}

    def vertex(self, word: str, line: int) -> int:
        """The node number of the vertex with this id or label."""
        index = self.builder.index
        if word in index:
            return index[word]
        if not (is_whole(word) and self.numbered):
            found = index.get(_vertex_id(word), self.by_label.get(_unescape(word)))
            if found is None:
                raise LineError(line, f"{quoted(word)} is not one of the *Vertices. Add it there.")
            return found
        number = int(word)
        if str(number) not in index and (number > self.count or len(index) == self.count):
            cause = f"Vertex {number} is not among the {self.count} of *Vertices. Add it there."
            raise LineError(line, cause)
        return self.builder.node(str(number), line)

    def read_links(self, body: Iterator[Line], directed: bool, listed: bool) -> int:
        """Add the arcs or edges in the lines of a Pajek section, and return their number.

        With `listed`, a line has a source and all its targets.
        """
        rows = 0
        for line, text in body:
            first, *others = split_words(text, line) if text.count('"') % 2 == 0 else text.split()
            if not others and not listed:
                raise LineError(line, "Expected two vertex numbers. Complete or delete the line.")
            source = self.vertex(first, line)
            for word in others if listed else others[:1]:
                if listed and word[:1] == "-" and is_whole(word[1:]):
                    word = word[1:]  # the sign is that of the tie
                    self.signed = True
                self.builder.add_arc(source, self.vertex(word, line), line, directed)
                rows += 1
            if not listed and len(others) > 1 and is_number(others[1]):
                self.builder.set_weight(others[1], line)
        return rows

    def read_matrix(self, body: Iterator[Line], line: int) -> None:
        """Add the arcs in the lines of a Pajek `*Matrix` section to the network."""
        self.builder.pad_nodes(self.count, line)
        index = self.builder.index
        order = [index[name] for name in (sorted(index, key=int) if self.numbered else index)]
        size, seen = self.count, 0
        for line, text in body:
            for cell in text.split():
                if seen == size * size:
                    raise LineError(line, f"The matrix has more than {size} × {size} entries.")
                if cell != "0":
                    source, target = order[seen // size], order[seen % size]
                    self.builder.add_entries(source, [(target, cell)], line)
                seen += 1
        if seen < size * size:
            raise LineError(line, f"The matrix ends after {seen:,} of {size} × {size} entries.")


def _vertex_id(word: str) -> str:
    """A Pajek vertex's id in standard form: without leading zeros or escaped characters."""
    return str(int(word)) if is_whole(word) else _unescape(word)


def _unescape(label: str) -> str:
    """Restore the quotes in a label, which Pajek and igraph write as `&#34;`."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), label)


def _sections(text: str) -> Iterator[tuple[Line, Iterator[Line]]]:
    """Each heading of a Pajek file, such as `*Arcs`, with the numbered lines under it."""
    stripped = ((number, line.strip()) for number, line in numbered_lines(text))
    content = (line for line in stripped if line[1] and line[1][0] not in "%#")
    headings: list[Line] = []

    def body() -> Iterator[Line]:
        for line in content:
            if line[1][0] == "*":
                headings.append(line)
                return
            yield line

    unread = body()
    while True:
        for _ in unread:
            pass
        if not headings:
            return
        unread = body()
        yield headings.pop(), unread
