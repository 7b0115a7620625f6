"""Read GraphML. Nested graphs are flattened."""

from followship.inputs.builder import NetworkBuilder
from followship.inputs.formats.markup import XmlReader
from followship.inputs.messages import LineError, warn

_DEFAULTS = {"directed": True, "undirected": False}
_BOOLEANS = {"true": True, "false": False, "1": True, "0": False}


class GraphmlReader(XmlReader):
    """Adds the nodes and edges of a GraphML file to a network."""

    def __init__(self, builder: NetworkBuilder) -> None:
        super().__init__(builder)
        self.keys: dict[str | None, str] = {}
        self.directed: list[bool] = []
        self.nodes: list[str] = []
        self.text: list[str] = []
        self.meaning: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle an opening GraphML tag: add a node or an edge, or begin a label or weight."""
        parent = self.path[-2] if len(self.path) > 1 else None
        if tag in ("node", "edge") and parent != "graph":
            if "data" not in self.path:
                raise LineError(self.line, f"This <{tag}> is not in a <graph>. Move it into one.")
        elif tag == "edge":
            own = attributes.get("directed")
            self.edge(attributes, self.parse_choice(own, _BOOLEANS) if own else self.directed[-1])
        elif tag == "node":
            self.nodes.append(self.required(attributes, "id"))
            self.builder.declare(self.nodes[-1], self.line)
        elif tag == "data":
            meaning = self.keys.get(attributes.get("key"))
            if (parent, meaning) in (("node", "name"), ("node", "label"), ("edge", "weight")):
                self._collect_text(meaning)
        elif tag == "nodelabel":  # as yEd writes it
            self._collect_text("label")
        elif tag == "key":
            self.keys[attributes.get("id")] = attributes.get("attr.name", "").lower()
        elif tag == "graph":
            if "edgedefault" not in attributes:
                warn("The graph has no edgedefault, and was read as directed.")
            default = attributes.get("edgedefault", "directed")
            self.directed.append(self.parse_choice(default, _DEFAULTS))
        elif tag == "hyperedge":
            raise LineError(self.line, "A hyperedge has no direction. Replace it with edges.")

    def end(self, tag: str) -> None:
        """Handle a closing GraphML tag: store a label or weight, or leave a node or graph."""
        if self.meaning:
            text = "".join(self.text).strip()
            if self.meaning == "weight":
                self.builder.set_weight(text, self.line)
            elif text and self.nodes:
                self.builder.labels.setdefault(self.nodes[-1], text)
            self.meaning = self.parser.CharacterDataHandler = None
        if tag == "node" and self.path[-1:] == ["graph"]:
            self.nodes.pop()
        elif tag == "graph":
            self.directed.pop()

    def _collect_text(self, meaning: str | None) -> None:
        """Start to collect the current tag's text, which is a name, a label or a weight."""
        self.meaning, self.text = meaning, []
        self.parser.CharacterDataHandler = self.text.append
