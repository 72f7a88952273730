"""Finds the damage on which HDF5 would loop for ever, or crash.

HDF5 keeps the text of attributes in global heaps, with no checksum. It cannot say where they are,
so they are looked for in the few bytes that belong to no dataset. Their layout is that of the HDF5
File Format Specification. src/io/hdf5/text_heaps.cpp does the same for the program.
"""

import os
import struct
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import h5py

from gwchi2._checksums import DamageError

_SIGNATURE = b"GCOL\1\0\0\0"
_HEAP_HEAD = struct.Struct("<8xQ")
_OBJECT_HEAD = struct.Struct("<H6xQ")
_MIN_HEAP_BYTES = 4096
_PIECE_BYTES = 1 << 20


def check_text_heaps(raw: BinaryIO, datasets: Iterable[Any]) -> None:
    file_size = raw.seek(0, os.SEEK_END)
    values = sorted(extent for dataset in datasets for extent in _extents(dataset, file_size))
    first = 0
    for start, size in (*values, (file_size, 0)):
        for heap in _signatures(raw, first, min(start, file_size)):
            if not _is_heap(raw, heap, file_size):
                raise DamageError(f"the text at byte {heap} is corrupt")
        first = max(first, start + size)


def _extents(dataset: Any, file_size: int) -> list[tuple[int, int]]:
    """The first byte and the size of each stretch of its values."""
    if dataset.chunks:
        chunks = map(dataset.id.get_chunk_info, range(dataset.id.get_num_chunks()))
        return [(chunk.byte_offset, chunk.size) for chunk in chunks]
    start, size = dataset.id.get_offset(), dataset.id.get_storage_size()
    is_in_header = dataset.id.get_create_plist().get_layout() == h5py.h5d.COMPACT
    if start is None and not is_in_header:
        return []
    # The first release's files have no checksum on these. Text takes more room than in memory.
    is_wrong_size = dataset.dtype.kind in "fiuc" and size != dataset.nbytes
    if is_wrong_size or (start or 0) + size > file_size:
        raise DamageError(f"the shape or the place of {dataset.name} is corrupt")
    return [] if is_in_header else [(start, size)]


def _signatures(raw: BinaryIO, first: int, end: int) -> Iterator[int]:
    for start in range(first, end, _PIECE_BYTES):
        count = min(_PIECE_BYTES, end - start)
        raw.seek(start)
        piece, at = raw.read(count + len(_SIGNATURE)), -1
        while 0 <= (at := piece.find(_SIGNATURE, at + 1)) < count:
            yield start + at


def _is_heap(raw: BinaryIO, start: int, file_size: int) -> bool:
    """Whether objects with rising indices fill it."""
    raw.seek(start)
    (heap_size,) = _HEAP_HEAD.unpack(raw.read(_HEAP_HEAD.size).ljust(_HEAP_HEAD.size, b"\0"))
    if not _MIN_HEAP_BYTES <= heap_size <= file_size - start:
        return False
    objects = raw.read(heap_size - _HEAP_HEAD.size)
    at, last_index, last = 0, 0, b""
    while at + _OBJECT_HEAD.size <= len(objects):
        index, size = _OBJECT_HEAD.unpack_from(objects, at)
        if index == 0:  # The free space at the end, whose size includes its head.
            return bool(at + size == len(objects))
        at += _OBJECT_HEAD.size
        if index <= last_index or at + size > len(objects):
            return False
        # An object may have been deleted. But one whose size is wrong holds the missing heads.
        if index > last_index + 1 and b"\0" in last:
            return False
        last_index, last = index, objects[at : at + size]
        at += (size + 7) // 8 * 8
    return True
