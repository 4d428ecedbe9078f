# SPDX-License-Identifier: GPL-3.0-or-later
"""A network that a script steps slot by slot."""

import collections
import copy
import dataclasses
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._air import DESTINATION, FIRST_RELAY, SOURCE
from .._support.scalars import as_text, integer_within, number_within
from .._support.settings import warn_of_unused
from ..arrays import deframe, finite_array, payload_bytes
from ..network import Network
from .scenario import Scenario
from .scenario_air import _value_for
from .slot_air import SlotAir
from .slot_radios import END, LinkState, Samples, radios_of
from .unused import unused_settings

MOST_SLOTS = 1 << 30
_LARGEST_WEIGHT = 1e6
_NOT_IN_SLOTS = {
    "best_relay": "the script chooses who sends",
    "outage_rate": "it belongs to a ber sweep",
}


@dataclasses.dataclass(frozen=True, eq=False)
class Reception:
    """What a node made of one slot, from its samples alone."""

    node: "SlotNode"
    found: bool  #: it found a burst
    payload: bytes | None  #: None unless the CRC passed
    llrs: NDArray[np.float32]  #: ln P(0) / P(1) of each bit on the air; zeros if none was found
    symbols: NDArray[np.complex64]  #: equalised and unbiased; empty if none was found
    links: "dict[SlotNode, LinkState]"  #: its estimates, by each sender that it found
    samples: NDArray[np.complex64]  #: all that it heard in the slot, a row for each antenna


class SlotNode:
    """The source, the destination or a relay of a SlotSimulation, which makes them."""

    def __init__(self, simulation: "SlotSimulation", node: int) -> None:
        self._simulation = simulation
        self._node = node
        self._sender = node - FIRST_RELAY if node >= FIRST_RELAY else END

    def __repr__(self) -> str:
        return {SOURCE: "source", DESTINATION: "destination"}.get(
            self._node, f"relay {self._sender}"
        )

    def __deepcopy__(self, _: object) -> "SlotNode":
        """A message that names a node must name the same one when it arrives."""
        return self

    def send(
        self, payload: bytes, *, weight: complex = 1, cfo: float = 0, delay: float = 0
    ) -> None:
        """Sends a frame in the next slot. Equal payloads give equal bits, whoever sends them.

        The burst is multiplied by `weight` * exp(j 2 pi `cfo` t), where t is 0 when the burst is
        due, and leaves `delay` symbols late. A weight of 1 is the node's usual power.
        """
        checked = payload_bytes(self._simulation.network, payload).tobytes()
        burst = self._simulation._radios.burst_of(self._sender, checked)
        self._simulation._queue(self, burst, weight, cfo, delay)

    def send_symbols(
        self, symbols: ArrayLike, *, weight: complex = 1, cfo: float = 0, delay: float = 0
    ) -> None:
        """As `send`, with any `data_length` symbols after its training. Not for OFDM.

        Unit mean energy is the node's usual power. A dstbc relay still applies its code.
        """
        data = finite_array("symbols", symbols, complex, 1)
        if abs(data).max() > _LARGEST_WEIGHT:
            raise ValueError(f"symbols must have magnitudes of at most {_LARGEST_WEIGHT:g}")
        burst = self._simulation._radios.burst_of_symbols(self._sender, data)
        self._simulation._queue(self, burst, weight, cfo, delay)

    def forward(
        self, heard: Reception, *, weight: complex = 1, cfo: float = 0, delay: float = 0
    ) -> bool:
        """A relay passes on the burst of an end that it `heard`, as the network's scheme does.

        Returns whether it sends: it may have found no burst, or have failed to decode it.
        """
        if self._sender == END:
            raise ValueError(f"only a relay forwards: the {self} can send a payload")
        simulation = self._simulation
        if not isinstance(heard, Reception) or heard.node is not self:
            raise ValueError(f"heard must be what {self}'s own receive() returned")
        end = DESTINATION if simulation.destination in heard.links else SOURCE
        power = simulation._air.mean_power(end, self._node, simulation._amplitudes[end] ** 2)
        burst = simulation._radios.forwarded(self._sender, heard.samples, power)
        simulation._queue(self, burst, weight, cfo, delay)
        return bool(len(burst))

    def receive(self) -> Reception:
        """What it heard in the last slot. A node that sent in that slot heard nothing."""
        return self._simulation._reception_of(self)


class SlotSimulation:
    """A network that a script steps slot by slot, on the waveforms and receivers of the blocks.

    Tell nodes to `send` or `forward`, call `step`, and ask any of the others to `receive`.
    A path joins each relay to both ends, and one joins the ends if the network has `direct` or
    no relays. A path fades alike in both directions.

    network    the waveform, the relays and their scheme. The script takes the place of its
               `access` and `turnaround`.
    scenario   the channels. Each link's carrier offset is drawn once, or follows from `ppm`.
    snr_db     at distance 1 and weight 1.
    seed       of channels, noise and payloads. Channels and noise do not depend on what is sent.
    coherence  slots after which the fading and the delays are drawn afresh; by default never.
    feedback_delay
               slots that pass before a message of `feed_back` arrives.
    estimator, decoder
               built-in ones, as "de:scale=0.25"; by default the scheme's own.

    Raises ValueError for a bad setting, naming it and what it may be.
    """

    def __init__(
        self,
        network: Network | None = None,
        *,
        scenario: Scenario | None = None,
        snr_db: float = 20,
        seed: int = 0,
        coherence: int | None = None,
        feedback_delay: int = 0,
        estimator: str | None = None,
        decoder: str | None = None,
    ) -> None:
        network = Network() if network is None else network
        scenario = Scenario() if scenario is None else scenario
        for name, value, kind in (("network", network, Network), ("scenario", scenario, Scenario)):
            if not isinstance(value, kind):
                raise ValueError(f"{name} must be a {kind.__name__}, not {value!r}")
        for name, reason in _NOT_IN_SLOTS.items():
            if getattr(scenario, name):
                raise ValueError(f"a SlotSimulation takes no {name}: {reason}")
        if network.hops or network.frames_per_turn > 1:
            raise ValueError("a slot holds one frame of two hops: no flood, and no frames_per_turn")
        if coherence is not None:
            coherence = integer_within("coherence", coherence, 1, MOST_SLOTS)
        warn_of_unused(unused_settings(scenario, network).values())
        seed = integer_within("seed", seed, 0, 2**31 - 1)
        snr_db = number_within("snr_db", snr_db, -50, 100)

        self._network = network
        self._feedback_delay = integer_within("feedback_delay", feedback_delay, 0, MOST_SLOTS)
        self._radios = radios_of(
            network,
            "" if estimator is None else as_text("estimator", estimator),
            "" if decoder is None else as_text("decoder", decoder),
            scenario.relay_antennas,
        )
        # A sweep counts a node's power into its paths, but here they lead both ways.
        powers = [_value_for(scenario, "relay_tx_power", network, k) for k in range(network.relays)]
        self._amplitudes = np.sqrt([scenario.source_tx_power, 1, *powers]).tolist()
        scenario = dataclasses.replace(scenario, source_tx_power=1, relay_tx_power=1)
        self._air = SlotAir(network, scenario, snr_db, seed, coherence)
        self._nodes = [SlotNode(self, node) for node in range(FIRST_RELAY + network.relays)]
        self._random = np.random.default_rng(seed)
        self._slots = 0
        self._queued: dict[int, Samples | None] = {}
        self._sent: dict[int, Samples | None] = {}
        self._heard: list[Samples] = []
        self._receptions: dict[SlotNode, Reception] = {}
        self._messages: collections.deque[tuple[int, Any]] = collections.deque()

    @property
    def network(self) -> Network:
        """As it was given."""
        return self._network

    @property
    def source(self) -> SlotNode:
        """One end."""
        return self._nodes[SOURCE]

    @property
    def destination(self) -> SlotNode:
        """The other end, which can send too."""
        return self._nodes[DESTINATION]

    @property
    def relays(self) -> tuple[SlotNode, ...]:
        """In the order of the scenario's lists."""
        return tuple(self._nodes[FIRST_RELAY:])

    @property
    def slots(self) -> int:
        """How many have passed."""
        return self._slots

    @property
    def slot_length(self) -> int:
        """In symbols (OFDM: samples), with the quiet around its burst."""
        return self._air.length // self._network.sps

    @property
    def random(self) -> np.random.Generator:
        """For the script's own draws, which then follow the seed."""
        return self._random

    def new_payload(self) -> bytes:
        """Random bytes that fill a frame."""
        return self._random.bytes(self._network.payload_bytes)

    def step(self) -> None:
        """Lets one slot pass. Those who were told to send do so, and the others listen."""
        self._sent, self._queued = self._queued, {}
        self._heard = self._air.carry({n: s for n, s in self._sent.items() if s is not None})
        self._receptions = {}
        self._slots += 1

    def combine(self, *tries: Reception) -> bytes | None:
        """The payload of several receptions of one frame, whose soft bits are added; or None."""
        if not tries or not all(isinstance(one, Reception) for one in tries):
            raise ValueError("combine takes one or more results of receive(), as combine(*tries)")
        for one in tries:
            if one.payload is not None:
                return one.payload
        frame = deframe(self._network, np.sum([one.llrs for one in tries], axis=0))
        return frame.payload if frame.crc_ok else None

    def feed_back(self, message: Any) -> None:
        """Puts any value on a side channel that makes no errors and takes no air time."""
        self._messages.append((self._slots + self._feedback_delay, copy.deepcopy(message)))

    def feedback(self) -> list[Any]:
        """The messages that have arrived since the last call, the oldest first."""
        arrived = []
        while self._messages and self._messages[0][0] <= self._slots:
            arrived.append(self._messages.popleft()[1])
        return arrived

    def true_link(self, sender: SlotNode, receiver: SlotNode) -> LinkState:
        """A path in the last slot, at weight 1. No node knows this: it is for scoring.

        With echoes, the gain is that of the first.
        """
        self._require_a_slot()
        if sender not in self._nodes or receiver not in self._nodes:
            raise ValueError("sender and receiver must be nodes of this simulation")
        if not self._air.joins(sender._node, receiver._node):
            raise ValueError(f"no path leads from {sender} to {receiver}")
        return self._air.true_link(sender._node, receiver._node)

    def _require_a_slot(self) -> None:
        if not self._slots:
            raise ValueError("no slot has passed yet: call step() first")

    def _queue(
        self, node: SlotNode, burst: Samples, weight: complex, cfo: float, delay: float
    ) -> None:
        if node._node in self._queued:
            raise ValueError(f"{node} already sends in this slot: call step() first")
        if not isinstance(weight, numbers.Complex) or not abs(weight) <= _LARGEST_WEIGHT:
            raise ValueError(
                f"weight must be a number of at most {_LARGEST_WEIGHT:g}, not {weight!r}"
            )
        net = self._network
        fastest, latest = self._radios.timing.cfo_period / 2, net.guard // 2
        cfo = number_within("cfo", cfo, -fastest, fastest)
        delay = number_within("delay", delay, -latest, latest)
        weight = complex(weight) * self._amplitudes[node._node]
        slot = self._radios.in_slot(burst, weight, cfo, delay) if len(burst) else None
        self._queued[node._node] = slot

    def _reception_of(self, node: SlotNode) -> Reception:
        self._require_a_slot()
        if node not in self._receptions:
            self._receptions[node] = self._decode(node)
        return self._receptions[node]

    def _decode(self, node: SlotNode) -> Reception:
        """The protocol tells a node whether to listen for the relays or for an end, and no more."""
        samples, decoded = self._heard[node._node], None
        audible = [self._nodes[n] for n in self._sent if self._air.joins(n, node._node)]
        ends = [one for one in audible if one._sender == END]
        if self._sent.get(node._node) is not None:
            samples = np.zeros_like(samples)
        else:
            senders = self._radios.listened_for(relays=len(audible) > len(ends), end=bool(ends))
            decoded = self._radios.decode(samples, senders)
        if decoded is None:
            silent = np.zeros(self._radios.bits, np.float32)
            return Reception(node, False, None, silent, np.zeros(0, np.complex64), {}, samples)
        # The ends share a training, so nobody can tell them apart if both send.
        named = dict(enumerate(self.relays)) | ({END: ends[0]} if len(ends) == 1 else {})
        links = {named[sender]: link for sender, link in decoded.links.items() if sender in named}
        return Reception(node, True, decoded.payload, decoded.llrs, decoded.symbols, links, samples)
