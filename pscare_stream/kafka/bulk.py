"""Read the committed keys and values out of a whole fetch at once.

A slow feed leaves a batch and a marker in the state topic for each event. The client builds several
objects for each of those, which takes most of a recovery's time.
"""

import struct
from collections import deque
from collections.abc import Iterable

import numpy as np
from kafka import errors
from numpy.typing import NDArray

from pscare_core.jit import compiled, inlined
from pscare_stream.kafka.internals import Stretch, calc_crc32c, uncompressed

# Of a batch: its first offset, its length from here, the leader's epoch, the CRC of all that
# follows it, its attributes, its last offset less its first, and its producer.
_HEADER = struct.Struct(">qiixIhi16xq10x")
_LENGTH_END, _CRC_END = 12, 21
_COMPRESSED, _TRANSACTIONAL, _MARKER = 0x07, 0x10, 0x20
_SHORTEST_RECORD = 7


def read_fetch(data: bytes, aborts: Iterable[tuple[int, int]], end: int) -> Stretch:
    """Return what is committed before offset `end`. The last batch may be cut off.

    `aborts` has the first offset and the producer of each aborted transaction among the batches.
    """
    view, pending, aborting = memoryview(data), deque(sorted(aborts)), set()
    bodies: list[bytes | memoryview] = []
    start, last, epoch = 0, -1, -1
    while start + _HEADER.size <= len(data):
        first, length, leader, crc, flags, span, producer = _HEADER.unpack_from(data, start)
        stop = start + _LENGTH_END + length
        if stop > len(data):
            break
        if calc_crc32c(view[start + _CRC_END : stop]) != crc:
            raise errors.CorruptRecordError(f"the batch at offset {first} fails its CRC")
        last, epoch = first + span, leader
        while pending and pending[0][0] <= last:
            aborting.add(pending.popleft()[1])
        if flags & _TRANSACTIONAL and producer in aborting:
            if flags & _MARKER:  # A producer has one transaction at a time, so this ends it.
                aborting.remove(producer)
        elif last < end and not flags & _MARKER:
            body = view[start + _HEADER.size : stop]
            bodies.append(uncompressed(data[start:stop]) if flags & _COMPRESSED else body)
        start = stop
    return Stretch(_pairs(b"".join(bodies)), last, epoch)


def compile_reader() -> None:
    """Load or compile the kernel now, so that no recovery waits for it."""
    _pairs(b"")


def _pairs(records: bytes) -> list[tuple[bytes, bytes | None]]:
    """A key that is missing, as none can be in a compacted topic, reads as empty."""
    places = np.empty((4, len(records) // _SHORTEST_RECORD), np.int32)
    count = _locate(np.frombuffer(records, np.uint8), places)
    return [
        (records[key:key_end], records[value:end] if value <= end else None)
        for key, key_end, value, end in zip(*places[:, :count].tolist(), strict=True)
    ]


@compiled
def _locate(records: NDArray[np.uint8], places: NDArray[np.int32]) -> int:
    """Write where each key and value starts and ends, and return how many there are.

    A record is its length, attributes, time, offset, key, value and headers. A key or a value
    starts with its length, which is -1 if there is none.
    """
    start = count = 0
    while start < len(records) and count < places.shape[1]:
        length, at = _varint(records, start)
        start, at = at + length, at + 1
        for _ in range(2):
            at = _varint(records, at)[1]
        size, at = _varint(records, at)
        key_end = at + max(size, 0)
        size, value = _varint(records, key_end)
        places[0, count], places[1, count] = at, key_end
        places[2, count], places[3, count] = value, value + size
        count += 1
    return count


@inlined
def _varint(data: NDArray[np.uint8], at: int) -> tuple[int, int]:
    """Return a number of seven bits a byte, with its sign in the lowest, and where it ends."""
    number, shift, byte = 0, 0, 128
    while byte > 127 and 0 <= at < len(data):
        byte = int(data[at])
        number, shift, at = number | (byte & 127) << shift, shift + 7, at + 1
    return (number >> 1) ^ -(number & 1), at
