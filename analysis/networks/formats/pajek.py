"""Pajek networks (.net) and projects (.paj)."""

from collections.abc import Iterator

from followship.analysis.networks.formats.draft import (
    Draft,
    LineError,
    check_nodes,
    lines,
    show,
    whole,
    words,
)
from followship.analysis.networks.formats.matrix import add_row
from followship.common.spreadsheets import NUMBER

Line = tuple[int, str]
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read(text: str, draft: Draft) -> None:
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
            draft.warn(f"Only the first network was read. Another starts on line {line}.")
            break
        elif keyword == "*vertices":
            count = whole("".join(arguments[:1]), line, "the number of vertices")
            reader = _Reader(draft, count, line, body)
        elif keyword not in _LINKS:
            raise LineError(line, f"{show(keyword)} is no Pajek section. Expected *Arcs or *Edges.")
        elif reader is None:
            raise LineError(line, "The arcs come before *Vertices. Put that section first.")
        elif keyword == "*matrix":
            reader.matrix(body, line)
        else:
            rows = reader.links(body, keyword.startswith("*arcs"), keyword.endswith("list"))
            if len(arguments) == 1 and arguments[0].isdecimal():
                draft.expect(whole(arguments[0], line, "the number of arcs"), rows, line)
        if keyword in _LINKS and arguments and arguments[0].startswith(":"):
            relations.add(arguments[0])
    if reader is None:
        raise LineError(1, "There is no network with a *Vertices section.")
    if len(relations) > 1:
        draft.warn(f"The file's {len(relations)} relations were merged into one network.")
    draft.pad(reader.count, 1)


class _Reader:
    def __init__(self, draft: Draft, count: int, line: int, vertices: Iterator[Line]) -> None:
        check_nodes(count, line)
        self.draft, self.count = draft, count
        for line, text in vertices:
            number, *label = words(text, line)
            name = str(whole(number, line, "a vertex number"))
            draft.declare(name, line)
            if label:
                draft.labels[name] = label[0]
            if len(draft.index) > count:
                raise LineError(line, f"*Vertices announces only {count}. Is *Arcs missing?")
        # Vertices may go unlisted, and then come in the order of their numbers.
        draft.sort_by_number = len(draft.index) < count

    def vertex(self, word: str, line: int) -> int:
        index = self.draft.index
        if word in index:
            return index[word]
        number = whole(word, line, "a vertex number")
        if str(number) not in index and (number > self.count or len(index) == self.count):
            raise LineError(
                line, f"Vertex {number} is not among the {self.count} of *Vertices. Add it there."
            )
        return self.draft.node(str(number), line)

    def links(self, body: Iterator[Line], directed: bool, listed: bool) -> int:
        rows = 0
        for line, text in body:
            first, *others = text.split()
            if not others and not listed:
                raise LineError(line, "Expected two vertex numbers. Complete or delete the line.")
            source = self.vertex(first, line)
            for word in others if listed else others[:1]:
                self.draft.arc(source, self.vertex(word, line), line, directed)
                rows += 1
            if not listed and len(others) > 1 and NUMBER.fullmatch(others[1]):
                self.draft.weight(others[1], line)
        return rows

    def matrix(self, body: Iterator[Line], line: int) -> None:
        self.draft.pad(self.count, line)
        order = [self.draft.index[name] for name in sorted(self.draft.index, key=int)]
        size, seen = self.count, 0
        for line, text in body:
            for cell in text.split():
                if seen == size * size:
                    raise LineError(line, f"The matrix has more than {size} × {size} entries.")
                if cell != "0":
                    add_row(self.draft, order[seen // size], [(order[seen % size], cell)], line)
                seen += 1
        if seen < size * size:
            raise LineError(line, f"The matrix ends after {seen:,} of {size} × {size} entries.")


def _sections(text: str) -> Iterator[tuple[Line, Iterator[Line]]]:
    """Each starred heading with the lines under it. Text before the first is a title."""
    stripped = ((number, line.strip()) for number, line in lines(text))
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
