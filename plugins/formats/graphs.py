"""Structures for programs that work with graphs: graph6 and GraphML."""

import io
from typing import Any

from mechwright.core import Atlas, InputError
from mechwright.core.structures import adjustable_joints

_MOST_GRAPHML = 30_000


class Graph6:
    """One structure on each line, in McKay's graph6. A frame is vertex 0."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Atlas)

    def write(self, value: Any) -> bytes:
        import networkx as nx

        lines = []
        for graph in value:
            if adjustable_joints(graph):
                raise InputError("graph6 cannot mark adjustable joints. Save them as .graphml.")
            lines.append(nx.to_graph6_bytes(graph, header=False))
        return b"".join(lines)


class GraphMl:
    """Structures as GraphML, with their names, frames and adjustable joints."""

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Atlas)

    def write(self, value: Any) -> bytes:
        from networkx.readwrite.graphml import GraphMLWriter

        writer, file = GraphMLWriter(named_key_ids=True), io.BytesIO()
        writer.add_graphs(value.at_most(_MOST_GRAPHML, "a GraphML file"))
        writer.dump(file)
        return file.getvalue()
