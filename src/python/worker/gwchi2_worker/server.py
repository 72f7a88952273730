"""The loop over gwchi2's requests."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping

from gwchi2_worker.function import Function
from gwchi2_worker.modules import imports_of
from gwchi2_worker.roles import ROLES, Role
from gwchi2_worker.wire import Fault, Wire, text_of


def serve(wire: Wire) -> None:
    roles: dict[bytes, Role] = {}  # by the id of each one's function

    def reply_to(request: dict[str, bytes]) -> Mapping[str, bytes | str]:
        if request["do"] == b"find imports":
            found = imports_of(*(text_of(request[name]) for name in ("text", "name", "folder")))
            return {"modules": " ".join(found)}
        if request["function"] not in roles:
            definition = wire.ask("definition")
            kind = ROLES[text_of(definition["role"])]
            roles[request["function"]] = kind(Function(definition, kind.subject, kind.gifts), wire)
        role = roles[request["function"]]
        if request["do"] == b"describe":
            return role.function.description()
        return role.reply_to(request)

    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            try:
                wire.send(reply_to(wire.receive()))
            except Fault as fault:
                wire.send({"fault": str(fault)})
