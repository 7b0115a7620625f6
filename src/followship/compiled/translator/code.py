"""The text of a translation: simple statements, in blocks that can be left from any depth."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple


@dataclass(eq=False)
class Block:
    """Some lines under a header such as `if x:`. A block without a header only groups its lines."""

    header: str = ""
    lines: list["str | Block | Jump"] = field(default_factory=list)
    label: int = 0
    """The number by which jumps name the block, or 0 if no jump leaves it."""


class Jump(NamedTuple):
    """A jump to the end of an enclosing block."""

    out_of: Block


LOOP = "while True:"


class Code:
    """The source text of a translated method, as it is being written."""

    def __init__(self) -> None:
        self._all = self._current = Block()
        self._numbers = count(1)
        self.surely_set: set[str] = set()
        """The variables that have a value here, whichever branches were taken."""
        self.loops: list[Block] = []

    def name(self) -> str:
        """A new, unused name for a variable in the generated code."""
        return f"v{next(self._numbers)}"

    def emit(self, line: str) -> None:
        """Add a line to the current block of the generated code."""
        self._current.lines.append(line)

    def let(self, expression: str) -> str:
        """Assign an expression to a new variable, and return the variable's name."""
        self.emit(f"{(name := self.name())} = {expression}")
        return name

    @contextmanager
    def block(self, header: str = "") -> Iterator[Block]:
        """Put the lines emitted inside this `with` in a new block, under a header like `if x:`."""
        before = self._current, self.surely_set, self.loops
        self._current.lines.append(block := Block(header))
        self._current, self.surely_set = block, {*self.surely_set}
        self.loops = self.loops + [block] * (header == LOOP)
        yield block
        self._current, self.surely_set, self.loops = before

    def placeholder(self) -> Block:
        """An empty block, to which lines can be added later."""
        with self.block() as block:
            return block

    def leave(self, block: Block) -> None:
        """Emit a jump to the end of an enclosing block."""
        block.label = block.label or next(self._numbers)
        self._current.lines.append(Jump(block))

    def lines(self) -> list[str]:
        """All the generated code, as lines of Python."""
        return ["leaving = 0", *_python_lines(self._all, None, set())]


def _python_lines(block: Block, loop: Block | None, escapes: set[Block]) -> list[str]:
    """The lines of a block as Python, where only a loop can be left early.

    So a block that is left becomes a loop. While a jump passes through several loops, the variable
    `leaving` holds the label of its target. `escapes` collects the targets outside `loop`.
    """
    loops, lines = block.header == LOOP or bool(block.label), []
    inner, passing = (block, set[Block]()) if loops else (loop, escapes)
    for line in block.lines:
        if isinstance(line, Block):
            lines += _python_lines(line, inner, passing)
        elif isinstance(line, str):
            lines.append(line)
        elif line.out_of is inner:
            lines.append("break")
        else:
            lines += [f"leaving = {line.out_of.label}", "break"]
            passing.add(line.out_of)
    if not loops:
        return [block.header, *indented(lines)] if block.header else lines
    lines = [LOOP, *indented(lines if block.header else [*lines, "break"])]
    if block in passing:
        lines.append(f"if leaving == {block.label}: leaving = 0")
    if passing - {block}:
        lines.append("if leaving: break")
        escapes |= passing - {block}
    return lines


def indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines or ["pass"]]
