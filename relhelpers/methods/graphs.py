"""Walking a graph of any depth."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Node = TypeVar("Node")


def post_order(
    root: Node, below: Callable[[Node], Iterable[Node]], key: Callable[[Node], Hashable] = id
) -> list[Node]:
    """Each distinct node once, after all those below it. It does not recurse, so any depth goes."""
    order, seen, stack = [], {key(root)}, [(root, iter(below(root)))]
    while stack:
        for node in stack[-1][1]:
            if (name := key(node)) not in seen:
                seen.add(name)
                if nodes := below(node):
                    stack.append((node, iter(nodes)))
                    break
                order.append(node)
        else:
            order.append(stack.pop()[0])
    return order
