"""Read the committed keys and values out of a whole fetch at once.

A slow feed leaves a batch and a marker in the state topic for each event. The client builds several
objects for each of those, which takes most of a recovery's time.
"""

import struct
from collections import deque
from collections.abc import Iterable

from kafka import errors

from pscare_stream.kafka.internals import Stretch, calc_crc32c, decode_varint, uncompressed

# Of a batch: its first offset, its length from here, the leader's epoch, the CRC of all that
# follows it, its attributes, its last offset less its first, and its producer.
_HEADER = struct.Struct(">qiixIhi16xq10x")
_LENGTH_END, _CRC_END = 12, 21
_COMPRESSED, _TRANSACTIONAL, _CONTROL = 0x07, 0x10, 0x20
_ABORT = b"\0\0"  # How the key of an abort marker ends.


def read_fetch(data: bytes, aborts: Iterable[tuple[int, int]], end: int) -> Stretch:
    """Return what is committed before offset `end`. The last batch may be cut off.

    `aborts` has the first offset and the producer of each aborted transaction among the batches.
    """
    view, pending, aborting = memoryview(data), deque(sorted(aborts)), set()
    bodies: list[bytes] = []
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
            # The log cleaner may have emptied a marker: KAFKA-7467.
            marks = _pairs(data[start + _HEADER.size : stop]) if flags & _CONTROL else []
            if any(key.endswith(_ABORT) for key, _ in marks):
                aborting.remove(producer)
        elif last < end and not flags & _CONTROL:
            body = data[start + _HEADER.size : stop]
            bodies.append(uncompressed(data[start:stop]) if flags & _COMPRESSED else body)
        start = stop
    return Stretch(_pairs(b"".join(bodies)), last, epoch)


def _pairs(records: bytes) -> list[tuple[bytes, bytes | None]]:
    """A record is its length, attributes, time, offset, key, value and headers.

    A key that is missing, as none can be in a compacted topic, reads as empty.
    """
    pairs, start, stop = [], 0, len(records)
    while start < stop:
        length, at = decode_varint(records, start)
        start = at + length
        at += 1  # the attributes
        while records[at] > 127:  # the time
            at += 1
        at += 1
        while records[at] > 127:  # the offset
            at += 1
        size, at = decode_varint(records, at + 1)
        key = records[at : at + size]
        size, at = decode_varint(records, at + len(key))
        pairs.append((key, records[at : at + size] if size >= 0 else None))
    return pairs
