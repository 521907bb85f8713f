"""pygmtools' and pylibmgm's solvers, on graphs of landmarks.

Each function takes Graphs, builds its peer's input, and returns the call to time, which gives block matrices.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._arrays import Array
from .._extras import require

Solver = Callable[[], Array]

EDGE_VARIANCE = 0.1  # of the difference between two edges' vectors, in squared radii of an object


@dataclass(frozen=True)
class Graphs:
    """The usual construction: Delaunay edges, with Gaussian affinities between their vectors."""

    points: Array
    descriptors: Array
    edge_weight: float
    """Of an edge's affinity, against a node's."""

    @cached_property
    def layouts(self) -> Array:
        centred = self.points - self.points.mean(axis=1, keepdims=True)
        return np.asarray(centred / np.sqrt(2 * np.mean(centred**2, axis=(1, 2), keepdims=True)))

    @cached_property
    def likeness(self) -> Array:
        return np.asarray(np.einsum("aid,bjd->abij", self.descriptors, self.descriptors, optimize=True))

    @cached_property
    def edges(self) -> list[Array]:
        """Each in both directions."""
        delaunay = require("scipy.spatial", "bench").Delaunay
        sides = list(itertools.permutations(range(3), 2))
        return [np.unique(delaunay(at).simplices[:, sides].reshape(-1, 2), axis=0) for at in self.layouts]

    def edge_affinities(self, a: int, b: int) -> Array:
        in_a, in_b = (np.diff(self.layouts[k][self.edges[k]], axis=1)[:, 0] for k in (a, b))
        return np.asarray(
            self.edge_weight * np.exp(-((in_a[:, None] - in_b) ** 2).sum(axis=2) / EDGE_VARIANCE)
        )


def _pygmtools() -> Any:
    module = require("pygmtools", "bench")
    module.set_backend("pytorch")
    return module


def _lawler(name: str, graphs: Graphs) -> Solver:
    """Match (i, j) of a pair has the index j n + i in its affinity matrix."""
    count, size = graphs.points.shape[:2]
    affinity = np.zeros((count, count, size * size, size * size), np.float32)
    for a, b in itertools.product(range(count), repeat=2):
        ends = graphs.edges[b] * size + graphs.edges[a][:, None]
        affinity[a, b, ends[..., 0], ends[..., 1]] = graphs.edge_affinities(a, b)
        np.fill_diagonal(affinity[a, b], graphs.likeness[a, b].T.ravel().clip(0))
    tensor = require("torch", "bench").from_numpy(affinity)
    solve = getattr(_pygmtools(), name)
    return lambda: np.asarray(solve(tensor, mode="memory" if size > 15 else "time"))


def _gamgm(graphs: Graphs) -> Solver:
    torch = require("torch", "bench")
    squares = ((graphs.layouts[:, :, None] - graphs.layouts[:, None]) ** 2).sum(axis=3)
    adjacency = np.exp(-squares) - np.eye(squares.shape[1])
    arguments = [torch.tensor(values, dtype=torch.float32) for values in (adjacency, graphs.likeness)]
    gamgm = _pygmtools().gamgm
    every = range(len(squares))

    def solve() -> Array:
        torch.manual_seed(0)
        found = gamgm(*arguments, param_lambda=graphs.edge_weight)
        return np.array([[found[a, b].numpy() for b in every] for a in every])

    return solve


def _greeda(level: str, graphs: Graphs) -> Solver:
    library, solvers = require("pylibmgm", "bench"), require("pylibmgm.solver", "bench")
    count, size = graphs.points.shape[:2]
    model = library.MgmModel()
    for a, b in itertools.combinations(range(count), 2):
        pair = library.GmModel(library.Graph(a, size), library.Graph(b, size))
        for i, j in itertools.product(
            range(size), repeat=2
        ):  # every cost is negative, so that all are matched
            pair.add_assignment(i, j, -1 - float(graphs.likeness[a, b, i, j]))
        affinities = graphs.edge_affinities(a, b)
        # Its edges have no direction, so each counts twice. Those of next to no affinity would only slow it.
        once = (graphs.edges[a][:, 0] < graphs.edges[a][:, 1])[:, None] & (
            affinities > 0.01 * graphs.edge_weight
        )
        for in_a, in_b in np.argwhere(once):
            (i, k), (j, m) = graphs.edges[a][in_a].tolist(), graphs.edges[b][in_b].tolist()
            pair.add_edge(i, j, k, m, -2 * float(affinities[in_a, in_b]))
        model.add_model(pair)

    def solve() -> Array:
        blocks = np.zeros((count, count, size, size))
        for (a, b), labels in solvers.solve_mgm(model, solvers.OptimizationLevel[level]).labeling().items():
            partners = np.array(labels)
            blocks[a, b, partners >= 0, partners[partners >= 0]] = 1
        return blocks

    return solve


PEERS: dict[str, Callable[[Graphs], Solver]] = {
    "cao": partial(_lawler, "cao"),
    "mgm_floyd": partial(_lawler, "mgm_floyd"),
    "gamgm": _gamgm,
    "pylibmgm-fast": partial(_greeda, "FAST"),
    "pylibmgm-exhaustive": partial(_greeda, "EXHAUSTIVE"),
}
