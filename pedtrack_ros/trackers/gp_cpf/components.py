"""Connected sets."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from pedtrack_ros.core.arrays import Ints


def connected_sets(edges: Ints) -> list[Ints]:
    """The sets of nodes that (P, 2) edges connect. A node without an edge is in none."""
    if not len(edges):
        return []
    nodes, ends = np.unique(edges.ravel(), return_inverse=True)
    graph = coo_matrix((np.ones(len(edges)), (ends[::2], ends[1::2])), shape=(len(nodes),) * 2)
    number = connected_components(graph, directed=False)[1]
    return np.split(nodes[np.argsort(number, kind="stable")], np.cumsum(np.bincount(number))[:-1])
