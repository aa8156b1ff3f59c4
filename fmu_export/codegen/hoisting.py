"""Takes out of a graph all that depends on the parameters alone, to be computed once."""

from fmu_export.codegen.graph import Graph, Node, arguments_of


def hoist(graph: Graph, parameters: int) -> tuple[Graph, Graph]:
    """The graph (*inputs) -> constants, and the rest, which takes those as one more input."""
    constants: list[Node] = []
    new: dict[Node, Node] = {}
    fixed: set[Node] = set()

    def stored(node: Node) -> Node:
        constants.append(node)
        return Node("input", value=(len(graph.sizes), len(constants) - 1))

    def replaced(node: Node) -> Node:
        if node not in new:
            new[node] = stored(node) if node.operands else node
        return new[node]

    def argument(nodes: list[Node]) -> list[Node]:
        """One that is all fixed is stored in one piece, so that a pointer can pass it."""
        whole = fixed.issuperset(nodes) and any(node.operands for node in nodes)
        return list(map(stored if whole else replaced, nodes))

    for node in graph.nodes():
        if node.operation == "input":
            fixed.update([node] if node.value[0] == parameters else [])
        elif fixed.issuperset(node.operands):
            fixed.add(node)
        elif node.operation == "call":
            condition = map(replaced, node.operands[: node.value.limit is not None])
            given = [entry for nodes in arguments_of(node) for entry in argument(nodes)]
            new[node] = Node("call", (*condition, *given), node.value)
        else:
            new[node] = Node(node.operation, tuple(map(replaced, node.operands)), node.value)
    outputs = [list(map(replaced, output)) for output in graph.outputs]
    rest = Graph(graph.name, [*graph.sizes, len(constants)], outputs)
    return Graph("prepare", graph.sizes, [constants]), rest
