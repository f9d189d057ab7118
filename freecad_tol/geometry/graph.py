"""The contact graph's connected and biconnected components."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Edge = tuple[int, int]


@dataclass(frozen=True)
class Loop:
    """A biconnected component. Every path from ``nodes`` to node 0 passes through ``root``."""

    root: int
    nodes: tuple[int, ...]
    edges: tuple[int, ...]


def components(count: int, edges: Sequence[Edge]) -> list[list[int]]:
    """The nodes, grouped by what the edges connect."""
    ends = np.array(edges, int).reshape(-1, 2).T
    graph = sparse.coo_matrix((np.ones(len(edges)), tuple(ends)), (count, count))
    groups, labels = connected_components(graph, directed=False)
    return [np.flatnonzero(labels == group).tolist() for group in range(groups)]


def loops(count: int, edges: Sequence[Edge]) -> list[Loop]:
    """Return the biconnected components that node 0 reaches, each before those that hang from it.

    The depth-first search is that of Hopcroft and Tarjan (1973), "Algorithm 447: efficient
    algorithms for graph manipulation", Communications of the ACM 16(6).
    """
    around: list[list[Edge]] = [[] for _ in range(count)]
    for index, (a, b) in enumerate(edges):
        if a != b:
            around[a].append((b, index))
            around[b].append((a, index))
    depth, lowest = {0: 0}, {0: 0}
    walked: list[int] = []
    found = []
    # Each entry is a node, its edges still to try, and where its own begin in ``walked``.
    stack: list[tuple[int, Iterator[Edge], int]] = [(0, iter(around[0]), 0)]
    while stack:
        node, untried, start = stack[-1]
        for other, edge in untried:
            if other not in depth:
                depth[other] = lowest[other] = depth[node] + 1
                stack.append((other, iter(around[other]), len(walked)))
                walked.append(edge)
                break
            if depth[other] < depth[node] and edge != walked[start]:
                lowest[node] = min(lowest[node], depth[other])
                walked.append(edge)
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                lowest[parent] = min(lowest[parent], lowest[node])
                if lowest[node] >= depth[parent]:
                    own, walked[start:] = sorted(walked[start:]), []
                    nodes = {end for edge in own for end in edges[edge]} - {parent}
                    found.append(Loop(parent, tuple(sorted(nodes)), tuple(own)))
    return found[::-1]
