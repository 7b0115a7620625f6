"""Read GEXF, as Gephi writes it. A graph that changes over time is the union of its states."""

from followship.inputs.formats.markup import XmlReader
from followship.inputs.messages import warn

_TYPES = {"directed": True, "undirected": False, "mutual": False}


class GexfReader(XmlReader):
    """Adds the nodes and edges of a GEXF file to a network."""

    default = "undirected"

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle an opening GEXF tag: add a node or an edge, or note the default direction."""
        if tag == "edge":
            self.edge(attributes, self.parse_choice(attributes.get("type", self.default), _TYPES))
            if "weight" in attributes:
                self.builder.set_weight(attributes["weight"], self.line)
        elif tag == "node":
            name = self.required(attributes, "id")
            self.builder.declare(name, self.line)
            self.builder.labels[name] = attributes.get("label", "")
        elif tag == "graph":
            self.default = attributes.get("defaultedgetype", self.default)
            self.parse_choice(self.default, _TYPES)
            if attributes.get("mode") == "dynamic":
                warn("The graph changes over time. Arcs of all times were merged.")
