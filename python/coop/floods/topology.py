# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes, and the mean level at which each hears the others."""

import hashlib
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._network_table import TABLE
from .._support.forking import cached_property
from .._support.scalars import integer_within, number_within
from ..network import Network
from .link_file import node_name, read_links
from .signatures import assign_signatures

MOST_NODES = 20_000
MOST_LINKS = 400_000
_LEVELS = (-200, 20)  # dBm
_PATH_LOSS_EXPONENT = 3.5  # within a building
_RANGE_DB = 11  # below a neighbour's level; a generated layout has no weaker link
_NEAREST = 0.1  # of the nodes' spacing: closer ones are no louder


class Topology:
    """A network for floods. Each link is (from, to, level in dBm), and goes one way.

    Nodes are named by text or by numbers. The first that a link names starts the floods.
    `positions` gives each node's (x, y) for pictures. Raises ValueError for a bad link.
    """

    def __init__(
        self,
        links: Iterable[tuple[str | int, str | int, float]],
        positions: Mapping[str | int, tuple[float, float]] | None = None,
    ) -> None:
        self._positions = {str(name): place for name, place in (positions or {}).items()}
        self._take((f"link {k}", str(a), str(b), level) for k, (a, b, level) in enumerate(links, 1))
        if self._positions and (unplaced := set(self.nodes) - set(self._positions)):
            raise ValueError(f"positions lacks node {min(unplaced)}")

    def _take(self, rows: Iterable[tuple[str, str, str, float]]) -> None:
        found: dict[tuple[str, str], tuple[str, float]] = {}
        for place, sender, receiver, level in rows:
            if sender == receiver:
                raise ValueError(f"{place} leads from node {sender} to itself")
            if earlier := found.get((sender, receiver)):
                raise ValueError(f"{place} repeats {earlier[0]}, from {sender} to {receiver}")
            found[sender, receiver] = place, number_within(f"{place}: level_dbm", level, *_LEVELS)
            if len(found) > MOST_LINKS:
                raise ValueError(f"a topology may have at most {MOST_LINKS} links")
        if not found:
            raise ValueError("a topology needs a link")
        names = {name for pair in found for name in pair} | set(self._positions)
        if len(names) > MOST_NODES:
            raise ValueError(f"a topology may have at most {MOST_NODES} nodes, not {len(names)}")
        # Sorted, so that the order of the rows changes no draw.
        self.nodes = tuple(sorted(names, key=lambda name: (len(name), name)))
        self.first = next(iter(self._positions), None) or next(iter(found))[0]
        index = {name: k for k, name in enumerate(self.nodes)}
        table = sorted((index[a], index[b], level) for (a, b), (_, level) in found.items())
        self._senders, self._receivers, self._levels = map(np.array, zip(*table, strict=True))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Topology":
        """Read a CSV file with the columns from, to and level_dbm. An error names its line."""
        topology = cls.__new__(cls)
        topology._positions = {}
        try:
            topology._take(read_links(path))
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None
        return topology

    @classmethod
    def line(cls, nodes: int, *, level_dbm: float = -80) -> "Topology":
        """As `grid`, with one row."""
        return cls.grid(1, integer_within("nodes", nodes, 2, MOST_NODES), level_dbm=level_dbm)

    @classmethod
    def grid(cls, rows: int, columns: int, *, level_dbm: float = -80) -> "Topology":
        """Neighbours hear each other at `level_dbm`. Node 0 is in a corner.

        Power falls with the distance to the power 3.5, and links end 11 dB below that level.
        """
        rows = integer_within("rows", rows, 1, MOST_NODES)
        columns = integer_within("columns", columns, 1, MOST_NODES)
        count = integer_within("rows times columns", rows * columns, 2, MOST_NODES)
        return cls._placed(np.column_stack(np.divmod(np.arange(count), columns)[::-1]), level_dbm)

    @classmethod
    def random(cls, nodes: int, *, level_dbm: float = -80, seed: int = 0) -> "Topology":
        """Scattered over the square that a `grid` of as many would fill."""
        nodes = integer_within("nodes", nodes, 2, MOST_NODES)
        draws = np.random.default_rng(integer_within("seed", seed, 0, 2**31 - 1))
        return cls._placed(draws.uniform(0, math.sqrt(nodes), (nodes, 2)), level_dbm)

    @classmethod
    def _placed(cls, places: NDArray[Any], level_dbm: float) -> "Topology":
        from scipy.spatial import KDTree

        level_dbm = number_within("level_dbm", level_dbm, -150, -20)
        pairs = KDTree(places).query_pairs(10 ** (_RANGE_DB / 10 / _PATH_LOSS_EXPONENT))
        links = []
        for a, b in pairs:
            distance = max(math.dist(places[a], places[b]), _NEAREST)
            level = level_dbm - 10 * _PATH_LOSS_EXPONENT * math.log10(distance)
            links += [(a, b, level), (b, a, level)]
        return cls(links, {k: (x, y) for k, (x, y) in enumerate(places.tolist())})

    @classmethod
    def _named(cls, name: str, level_dbm: float | None, seed: int) -> "Topology":
        """A file, or a layout as the command takes it."""
        kind = re.fullmatch(r"(line|grid|random):(.*)", name.lower())
        if kind is None or os.path.exists(name):
            if level_dbm is not None:
                raise ValueError("a file has its own levels: --level-dbm is for a generated layout")
            return cls.load(name)
        sizes = re.fullmatch(r"(\d{1,9})x(\d{1,9})" if kind[1] == "grid" else r"(\d{1,9})", kind[2])
        if sizes is None:
            raise ValueError(f"a layout is like line:10, grid:10x10 or random:100, not {name!r}")
        how: dict[str, Any] = {} if level_dbm is None else {"level_dbm": level_dbm}
        how |= {"seed": seed} if kind[1] == "random" else {}
        topology: Topology = getattr(cls, kind[1])(*map(int, sizes.groups()), **how)
        return topology

    @property
    def links(self) -> list[tuple[str, str, float]]:
        """Each as (from, to, level in dBm)."""
        table = zip(self._senders, self._receivers, self._levels.tolist(), strict=True)
        return [(self.nodes[a], self.nodes[b], level) for a, b, level in table]

    def signatures(self, count: int | None = None) -> dict[str, int]:
        """Each node's signature, which is its `relay --id`: unique within two hops.

        If that needs more than `count`, by default the most that a flood has, the nodes that
        would disturb each other least share one.
        """
        most = _most("relays") if count is None else integer_within("count", count, 1, 1 << 16)
        chosen = self._signatures if most > self._signatures.max() else self._assigned(most)
        return dict(zip(self.nodes, chosen.tolist(), strict=True))

    def network(self, **settings: Any) -> Network:
        """A flood with `ldpc` and these `settings`, and with enough signatures and hops."""
        usual = {"scheme": "flood", "fec": "ldpc", "relays": int(self._signatures.max()) + 1}
        longest_way = min(max(len(self.nodes) - 1, 2), _most("hops"))
        return Network.from_dict(usual | {"hops": longest_way} | settings)

    @cached_property
    def _signatures(self) -> NDArray[np.int64]:
        return self._assigned(_most("relays"))

    def _assigned(self, count: int) -> NDArray[np.int64]:
        return assign_signatures(self._matrix(10 ** (self._levels / 20)), count)

    def _matrix(self, values: NDArray[Any]) -> Any:
        """Sparse, with a value for each link: its sender's row, and its receiver's column."""
        from scipy.sparse import csr_matrix

        return csr_matrix((values, (self._senders, self._receivers)), (len(self.nodes),) * 2)

    def _index_of(self, node: str | int) -> int:
        for name in (str(node), node_name(str(node))):
            if name in self.nodes:
                return self.nodes.index(name)
        raise ValueError(f"the topology has no node {str(node)!r}")

    def __repr__(self) -> str:
        """A checkpoint tells topologies apart by this."""
        table = np.column_stack([self._senders, self._receivers, self._levels])
        digest = hashlib.sha256(table.tobytes()).hexdigest()[:16]
        return f"<Topology of {len(self.nodes)} nodes and {len(table)} links, {digest}>"


def _most(setting: str) -> int:
    return int(max(TABLE[setting].range or ()))
