"""Read LGL, which has a line `# name` for each source, and under it a line for each target."""

from followship.inputs.builder import NetworkBuilder
from followship.inputs.cells.text import numbered_lines
from followship.inputs.messages import LineError
from followship.inputs.values import is_number


def read(text: str, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs of a file in the LGL network format to `builder`."""
    source = None
    for line, content in numbered_lines(text):
        name, *rest = content.split() or [""]
        if name.startswith("#"):
            names = [*filter(None, [name[1:], *rest])]
            if len(names) != 1:
                raise LineError(line, "Expected one name after the #, with no space in it.")
            source = builder.node(names[0], line)
        elif name:
            if source is None:
                raise LineError(line, "Expected a # and the name of a node before its neighbours.")
            if len(rest) > 1 or not all(map(is_number, rest)):
                raise LineError(line, "Expected a name with no space in it, and perhaps a weight.")
            builder.add_arc(source, builder.node(name, line), line)
            if rest:
                builder.set_weight(rest[0], line)
    builder.sort_by_number = True
    builder.ends = "each name after a #", "the names under it"
