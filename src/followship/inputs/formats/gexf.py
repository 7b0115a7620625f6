"""GEXF, as Gephi writes it. A graph that changes over time is read as the union of its states."""

from followship.inputs.formats.draft import Draft
from followship.inputs.formats.markup import XmlReader

_TYPES = {"directed": True, "undirected": False, "mutual": False}


def read(text: str, draft: Draft) -> None:
    _Reader(draft).read(text)


class _Reader(XmlReader):
    default = "undirected"

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "edge":
            self.edge(attributes, self.choose(attributes.get("type", self.default), _TYPES))
            if "weight" in attributes:
                self.draft.weight(attributes["weight"], self.line)
        elif tag == "node":
            name = self.need(attributes, "id")
            self.draft.declare(name, self.line)
            self.draft.labels[name] = attributes.get("label", "")
        elif tag == "graph":
            self.default = attributes.get("defaultedgetype", self.default)
            self.choose(self.default, _TYPES)
            if attributes.get("mode") == "dynamic":
                self.draft.warn("The graph changes over time. Arcs of all times were merged.")
