"""Export of structures to graph software: graph6 and GraphML."""

import io
from typing import Any

from mechwright.core import Atlas, Graph, InputError
from mechwright.engine import adjustable_joints

_MAX_GRAPHML = 30_000


class Graph6:
    """McKay's graph6 format, with one structure per line. The frame is vertex 0."""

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
    """Structures as the components of one GraphML graph, with frames and adjustable joints.

    Most programs read only a file's first graph, and no two nodes of a file may share an id. So
    the nodes are numbered through the file, and each names its `structure` and its `link` in that.
    """

    def accepts(self, kind: type) -> bool:
        return issubclass(kind, Atlas)

    def write(self, value: Any) -> bytes:
        import networkx as nx

        structures = value.at_most(_MAX_GRAPHML, "a GraphML file")
        whole: Graph = nx.Graph(name=value.title)
        if len(structures) == 1:
            whole.graph.update(structures[0].graph)
        for structure in structures:
            ids = {link: k for k, link in enumerate(sorted(structure), len(whole))}
            shared = {key: each for key, each in structure.graph.items() if key != "name"}
            for link, k in ids.items():
                own = structure.nodes[link] | {"structure": structure.name, "link": link}
                whole.add_node(k, **(shared | own))
            whole.add_edges_from((ids[a], ids[b], keys) for a, b, keys in structure.edges.data())
        nx.write_graphml_xml(whole, file := io.BytesIO(), named_key_ids=True)
        return file.getvalue()
