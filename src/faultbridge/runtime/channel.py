"""Messages between a process and its child."""

from __future__ import annotations

import os
import pickle
import select
import struct
from collections.abc import Iterable
from typing import Any

_LENGTH = struct.Struct("!Q")
_LARGEST_READ = 1 << 20  # bytes


class Channel:
    """One end of a pair of pipes. A message is a pickled object, preceded by its length.

    `multiprocessing.connection` does the same, but importing it would add to the start of every command.
    """

    def __init__(self, reader: int, writer: int) -> None:
        self.reader = reader
        self.writer = writer

    def send(self, message: object) -> None:
        """Send a message. Raises `BrokenPipeError` if the other process has ended."""
        data = pickle.dumps(message)
        unsent = memoryview(_LENGTH.pack(len(data)) + data)
        while unsent:
            written = os.write(self.writer, unsent)
            unsent = unsent[written:]

    def receive(self) -> Any:
        """Wait for the next message. Raises `EOFError` if the other process has ended."""
        (length,) = _LENGTH.unpack(self._read(_LENGTH.size))
        return pickle.loads(self._read(length))

    def close(self) -> None:
        os.close(self.reader)
        os.close(self.writer)

    def _read(self, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            chunk = os.read(self.reader, min(size - len(data), _LARGEST_READ))
            if not chunk:
                raise EOFError
            data += chunk
        return data


def channel_pair() -> tuple[Channel, Channel]:
    """Return two ends, each of which receives what the other sends."""
    first_reader, second_writer = _pipe()
    second_reader, first_writer = _pipe()
    return Channel(first_reader, first_writer), Channel(second_reader, second_writer)


def _pipe() -> tuple[int, int]:
    reader, writer = os.pipe()
    return _above_standard_streams(reader), _above_standard_streams(writer)


def _above_standard_streams(descriptor: int) -> int:
    """A daemon may have closed 0, 1 and 2. A pipe must not take their place, since a child redirects them."""
    if descriptor > 2:
        return descriptor
    moved = _above_standard_streams(os.dup(descriptor))
    os.close(descriptor)
    return moved


def first_ready(channels: Iterable[Channel], seconds: float | None = None) -> Channel | None:
    """Wait for a channel that has a message or has lost its other end. Return None after `seconds`."""
    by_reader = {channel.reader: channel for channel in channels}
    poller = select.poll()
    for reader in by_reader:
        poller.register(reader, select.POLLIN)
    events = poller.poll(None if seconds is None else 1000 * seconds)
    if not events:
        return None
    reader, _ = events[0]
    return by_reader[reader]
