# SPDX-License-Identifier: GPL-3.0-or-later
class Receiving:
    def __init__(
        self, channels: int, arguments: str, stamp_rate: float, read_size: int, stale: int
    ) -> None: ...

class Sending:
    def __init__(
        self, channels: int, arguments: str, margin: float, shared_buffer: int
    ) -> None: ...

class Streams:
    def __init__(self, address: str, receiving: Receiving, /) -> None: ...

class SourceBlock:
    def __init__(self, streams: Streams, sample_rate: float, /) -> None: ...

class SinkBlock:
    def __init__(self, streams: Streams, sample_rate: float, sending: Sending, /) -> None: ...
