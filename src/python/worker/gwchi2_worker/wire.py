"""The messages of src/python/fields.hpp, as cereal packs them."""

from __future__ import annotations

import os
import socket
import struct
import threading
from collections.abc import Mapping

_SIZE = struct.Struct("=Q")


class Fault(Exception):
    """What a function did wrong, as the rest of a sentence that starts with its name."""


class Wire:
    """The socket to gwchi2. It comes as the standard input, which is then left empty."""

    def __init__(self) -> None:
        self._socket = socket.socket(fileno=os.dup(0))
        self._incoming = self._socket.makefile("rb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self._process = os.getpid()
        self._turn = threading.Lock()

    def receive(self) -> dict[str, bytes]:
        """Raises EOFError once gwchi2 has no more requests."""
        size = self._incoming.read(_SIZE.size)
        if not size:
            raise EOFError
        return fields_in(self._incoming.read(*_SIZE.unpack(size)))

    def send(self, fields: Mapping[str, bytes | str]) -> None:
        parts = [_SIZE.pack(len(fields))]
        for pair in fields.items():
            for part in pair:
                data = part.encode(errors="backslashreplace") if isinstance(part, str) else part
                parts += _SIZE.pack(len(data)), data
        self._socket.sendall(b"".join([_SIZE.pack(sum(map(len, parts))), *parts]))

    def ask(self, subject: str, **details: str) -> dict[str, bytes]:
        """Asks gwchi2 for something that the request in hand left out."""
        if os.getpid() != self._process:
            raise RuntimeError("a child process cannot reach gwchi2. Pass arrays to it instead.")
        with self._turn:
            self.send({"ask": subject, **details})
            answer = self.receive()
        if "fault" in answer:
            raise RuntimeError(text_of(answer["fault"]))
        return answer


def fields_in(message: bytes) -> dict[str, bytes]:
    parts = []
    end = _SIZE.size
    while end < len(message):
        start = end + _SIZE.size
        end = start + _SIZE.unpack_from(message, end)[0]
        parts.append(message[start:end])
    return {text_of(name): value for name, value in zip(parts[::2], parts[1::2])}


def text_of(field: bytes) -> str:
    return field.decode(errors="surrogateescape")


def numbers_in(field: bytes) -> dict[str, float]:
    """From a NamedNumbers."""
    names, _, values = field.partition(b"\n")
    return dict(zip(names.decode().split(), memoryview(values).cast("d")))
