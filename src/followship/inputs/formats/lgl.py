"""LGL: a line `# name` for each source, and under it a line for each target with its weight."""

from followship.inputs.formats.draft import Draft, LineError, is_number, lines


def read(text: str, draft: Draft) -> None:
    source = None
    for line, content in lines(text):
        name, *rest = content.split() or [""]
        if name.startswith("#"):
            names = [*filter(None, [name[1:], *rest])]
            if len(names) != 1:
                raise LineError(line, "Expected one name after the #, with no space in it.")
            source = draft.node(names[0], line)
        elif name:
            if source is None:
                raise LineError(line, "Expected a # and the name of a node before its neighbours.")
            if len(rest) > 1 or not all(map(is_number, rest)):
                raise LineError(line, "Expected a name with no space in it, and perhaps a weight.")
            draft.arc(source, draft.node(name, line), line)
            if rest:
                draft.weight(rest[0], line)
    draft.sort_by_number = True
    draft.ends = "each name after a #", "the names under it"
