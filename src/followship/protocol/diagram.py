"""The protocol as a diagram and a table: `python -m followship.protocol.diagram`."""

from followship.protocol.table import TABLE


def diagram() -> str:
    """The order in which the protocol allows messages, as a Mermaid state diagram."""
    lines = ["stateDiagram-v2", "    direction LR"]
    for kind, rule in TABLE.items():
        before = rule.follows.kind if rule.follows else "[*]"
        lines.append(f"    {before} --> {kind.kind}: {rule.sender} to {rule.recipient}")
        if rule.may_end:
            lines.append(f"    {kind.kind} --> [*]")
    return "\n".join(["```mermaid", *lines, "```"])


def table() -> str:
    """The protocol's table of who may send each kind of message, as Markdown."""
    rows = [["Kind", "From", "To", "Phase", "Follows", "Carries", "Most a round"], ["---"] * 7]
    for kind, rule in TABLE.items():
        phases = ", ".join(f"`{phase}`" for phase in rule.phases)
        follows = f"`{rule.follows.kind}`" if rule.follows else ""
        carries = ", ".join(rule.carries)
        name, limit = f"`{kind.kind}`", rule.limit or ""
        rows.append([name, rule.sender, rule.recipient, phases, follows, carries, limit])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


if __name__ == "__main__":
    print(diagram(), table(), sep="\n\n")
