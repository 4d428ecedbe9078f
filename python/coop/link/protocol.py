# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link, as a state machine with no clock and no input or output.

Its owner reports each burst with `receive`, and asks with `poll` what to send next.

Each end has a random session number, and frames name both. Data flows only once a frame has
named this end's number. An end that hears a new number after that takes a new one itself, so no
pair of numbers is used twice, and nothing is delivered twice whoever restarts.
"""

import collections
import dataclasses
import random

from .._support.scalars import integer_within
from . import wire
from .arq import ReceiveWindow, SendWindow, SentFrame
from .fragments import fragment_of
from .pieces import PacketQueue, require_packet
from .turns import Timing, Turns

DEFAULT_TRIES = 16
DEFAULT_TURN = 20  # frames; a change of turns costs about one and a half
UNANSWERED_LIMIT = 24  # turns in a row, after which the other end counts as gone

_UNINVITED_TURN = 4  # frames: what a collision can cost
_QUEUE_TURNS = 1.25  # enough to fill a turn with what arrived during the last one
_SHORTEST_QUEUE = 4500  # bytes: three Ethernet packets
_FRAGMENTS_ROOM = 2 * wire.LARGEST_PACKET  # bytes: one datagram, with its fragments' headers
_SMOOTHING = 1 / 8  # of the round trip, as in TCP
_LOSS_SMOOTHING = 1 / 64
# Above this share of lost frames, turns are half as long, because a lost frame holds up all later
# ones until the next turn. And a lone frame is sent twice: a loss costs the time of about six.
_LOSSY = 0.125


@dataclasses.dataclass
class Counts:
    """What an end of a link has done so far."""

    packets_sent: int = 0  # taken at the entrance
    packets_received: int = 0
    bytes_sent: int = 0  # acknowledged
    bytes_received: int = 0
    dropped: int = 0  # packets: the queue was full, or the other end gone
    frames_sent: int = 0
    frames_received: int = 0
    retries: int = 0  # frames that were sent again
    given_up: int = 0  # frames that were never acknowledged
    failed_crc: int = 0
    foreign: int = 0  # frames that passed the CRC, but are not a link's of this version
    sessions: int = 0  # more than one: an end has restarted, or was out of reach


class Protocol:
    def __init__(
        self,
        timing: Timing,
        payload_bytes: int,
        *,
        tries: int = DEFAULT_TRIES,
        turn: int = DEFAULT_TURN,
        seed: int | None = None,
    ) -> None:
        self._timing = timing
        self._room = wire.room_in(payload_bytes, wire.TWO_WAY_HEADER_BYTES)
        self._tries = integer_within("tries", tries, 1, 255)
        self._longest_turn = integer_within("turn", turn, 1, wire.LONGEST_TURN)
        self._chance = random.Random(seed)
        self._turns = Turns(timing, self._chance)
        self._queue = PacketQueue(self._room)
        self._begun_datagram: bytes | None = None  # the last whose first fragment was taken
        self._own_sessions: collections.deque[int] = collections.deque(maxlen=4)
        self._left_in_turn = 0
        self._next_start = 0
        self._owes_answer = False
        self._calling = True
        self._unanswered = 0
        self._loss = 0.0
        self._arrived: list[bytes] = []
        self._peer = 0  # its session number
        self.connected = False
        self.counts = Counts()
        self.round_trip: float | None = None  # samples from a frame to its acknowledgement
        self.last_refusal: str | None = None  # why a frame was foreign
        self._begin_session()

    @property
    def queued_bytes(self) -> int:
        return self._queue.bytes

    @property
    def queue_limit(self) -> int:
        """A packet is dropped if this many bytes are waiting."""
        return max(_SHORTEST_QUEUE, round(_QUEUE_TURNS * self._usual_turn() * self._room))

    def offer(self, packet: bytes) -> bool:
        """False if the packet was dropped. Raises ValueError if it is too long."""
        require_packet(packet)
        if not self._admits(packet):
            self.counts.dropped += 1
            return False
        self._queue.add(packet)
        self._calling = True
        self.counts.packets_sent += 1
        return True

    def take_packets(self) -> list[bytes]:
        """Those that have arrived since the last call, in order."""
        packets, self._arrived = self._arrived, []
        return packets

    def is_own(self, start: int) -> bool:
        """Whether a burst lies in this end's turn, and so need not be decoded."""
        return self._turns.is_own(start)

    def receive(self, start: int, payload: bytes | None) -> bool:
        """A burst; its payload is None if the CRC failed. True if it was the other end's."""
        if self.is_own(start):
            return False
        frame = self._parse(payload)
        if frame and frame.sender in self._own_sessions:
            return False
        self._note_loss(frame is None)
        if frame is None:
            self._turns.garbled(start)
            return False
        self.counts.frames_received += 1
        self._turns.heard(start, frame.following)
        self._left_in_turn = self._unanswered = 0  # if it began before us, the turn is its own
        self._owes_answer |= frame.wants_answer
        if frame.sender != self._peer:
            if self.connected:
                self._end_session()
            self._peer = frame.sender
        if frame.receiver == self._own_sessions[-1]:
            self._accept(start, frame)
        return True

    def poll(self, heard: int, earliest: int, until: int) -> tuple[int, bytes] | None:
        """The start and payload of the next frame, if it begins from `earliest` to before `until`.

        Every burst that began before `heard` has been reported. A call's `earliest` must not be
        after the last one's `until`.
        """
        if not self._left_in_turn:
            start = max(earliest, self._turns.free_at)
            if start >= until or not self._turns.may_begin(heard, start):
                return None
            self._left_in_turn = self._plan_turn(heard, start)
            if not self._left_in_turn:
                return None
            self._turns.begin(start)
            self._next_start = start
        start = self._next_start
        if start >= until:
            return None
        self._next_start += self._timing.period
        self._left_in_turn -= 1
        return start, self._next_payload(start)

    def _admits(self, packet: bytes) -> bool:
        """A datagram's fragments come all at once, so the rest may follow its first."""
        fragment, excess = fragment_of(packet), self._queue.bytes - self.queue_limit
        if fragment and fragment.is_first and excess < 0:
            self._begun_datagram = fragment.datagram
        is_begun = fragment is not None and fragment.datagram == self._begun_datagram
        return excess < (_FRAGMENTS_ROOM if is_begun else 0)

    def _begin_session(self) -> None:
        self._own_sessions.append(self._chance.randrange(1, wire.SESSION_MODULUS))
        self._peer = 0
        self.connected = False
        self._sending = SendWindow(self._tries)
        self._receiving = ReceiveWindow()

    def _end_session(self) -> None:
        """Frames under way are not sent again: the other end may have delivered them."""
        self.counts.given_up += len(self._sending.unacknowledged)
        self._queue.drop_begun()
        self._deliver(self._receiving.flush())
        self._begin_session()

    def _give_up(self) -> None:
        """Keep quiet until there is a new packet, or the other end calls."""
        self._end_session()
        self.counts.dropped += len(self._queue)
        self._queue = PacketQueue(self._room)
        self._calling = False
        self._unanswered = 0

    def _parse(self, payload: bytes | None) -> wire.TwoWayFrame | None:
        if payload is None:
            self.counts.failed_crc += 1
            return None
        try:
            return wire.parse_two_way(payload)
        except ValueError as error:
            self.counts.foreign += 1
            self.last_refusal = str(error)
            return None

    def _accept(self, start: int, frame: wire.TwoWayFrame) -> None:
        self.counts.sessions += not self.connected
        self.connected = True
        arrived, given_up = self._sending.acknowledge(frame.expected, frame.held)
        self.counts.given_up += len(given_up)
        for sent in arrived:
            self.counts.bytes_sent += sum(len(piece.data) for piece in sent.pieces)
            if sent.tries == 1:  # otherwise it is unknown which try arrived
                took = start + self._timing.burst - sent.sent_at
                former = took if self.round_trip is None else self.round_trip
                self.round_trip = former + _SMOOTHING * (took - former)
        self._deliver(self._receiving.add(frame.sequence, frame.back, frame.pieces))

    def _deliver(self, packets: list[bytes]) -> None:
        self._arrived += packets
        self.counts.packets_received += len(packets)
        self.counts.bytes_received += sum(map(len, packets))

    def _note_loss(self, lost: bool) -> None:
        self._loss += _LOSS_SMOOTHING * (lost - self._loss)

    def _usual_turn(self) -> int:
        return (self._longest_turn + 1) // 2 if self._loss > _LOSSY else self._longest_turn

    def _plan_turn(self, heard: int, start: int) -> int:
        """How many frames to send now."""
        if self._unanswered >= UNANSWERED_LIMIT:
            self._give_up()
        frames = 0
        if self.connected:
            most = self._usual_turn()
            if not self._turns.is_invited(start):
                most = min(most, _UNINVITED_TURN)
            new = self._queue.frames(min(most, self._sending.room))
            frames = min(most, len(self._sending.missed()) + new)
        asks = not self._sending.settled if self.connected else self._calling
        if not (frames or asks or self._owes_answer):
            return 0
        # A bare acknowledgement waits a moment, in which a reply to the packet may join it.
        if not frames and heard < self._turns.free_at:
            return 0
        self._owes_answer = False
        self._unanswered += bool(frames or asks)
        return max(frames, min(self._longest_turn, 1 + (self._loss > _LOSSY)))

    def _next_data(self) -> SentFrame | None:
        if not self.connected:
            return None
        if missed := self._sending.missed():
            return missed[0]
        if self._queue and self._sending.room:
            return self._sending.add(self._queue.cut())
        return self._sending.least_tried()

    def _next_payload(self, start: int) -> bytes:
        data = self._next_data()
        if data:
            self.counts.retries += data.tries > 0
            if data.missed or not data.tries:  # a copy on the off chance says nothing of losses
                self._note_loss(data.missed)
            data.tries, data.sent_at, data.missed = data.tries + 1, start, False
        sequence = data.sequence if data else self._sending.next
        self.counts.frames_sent += 1
        self._turns.sent(start, self._unanswered)
        frame = wire.TwoWayFrame(
            sender=self._own_sessions[-1],
            receiver=self._peer,
            wants_answer=not (self.connected and self._sending.settled),
            following=self._left_in_turn,
            sequence=sequence % wire.SEQUENCE_MODULUS,
            back=sequence - self._sending.oldest,
            expected=self._receiving.expected % wire.SEQUENCE_MODULUS,
            held=self._receiving.held,
            pieces=data.pieces if data else (),
        )
        return wire.pack_two_way(frame)
