"""Delays all that reaches some hosts of tests/support/local-slurm.sh, until its input is closed.

    delay_line.py SECONDS HOST_NUMBER...

Run it on the login node. It puts two tap devices into each link, and copies frames between them,
since a kernel need not have netem.
"""

import fcntl
import heapq
import os
import select
import struct
import subprocess
import sys
import time

TUNSETIFF, IFF_TAP, IFF_NO_PI = 0x400454CA, 0x2, 0x1000


def ip_link(words):
    subprocess.run(["ip", "link", *words.split()], check=True)


def tap(name, bridge):
    descriptor = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(descriptor, TUNSETIFF, struct.pack("16sH", name.encode(), IFF_TAP | IFF_NO_PI))
    ip_link(f"set {name} master {bridge} up")
    return descriptor


def main(delay_s, *hosts):
    routes = {}
    for number in hosts:
        ip_link(f"add name side{number} up type bridge")
        ip_link(f"set port{number} master side{number}")
        at_host, at_hub = tap(f"near{number}", f"side{number}"), tap(f"far{number}", "hub")
        routes |= {at_host: (at_hub, 0), at_hub: (at_host, float(delay_s))}
    print("up", flush=True)

    held = []
    while True:
        wait_s = max(held[0][0] - time.monotonic(), 0) if held else None
        ready, _, _ = select.select([*routes, sys.stdin], [], [], wait_s)
        if sys.stdin in ready:
            return
        for source in ready:
            target, held_s = routes[source]
            heapq.heappush(held, (time.monotonic() + held_s, target, os.read(source, 1 << 16)))
        while held and held[0][0] <= time.monotonic():
            os.write(*heapq.heappop(held)[1:])


if __name__ == "__main__":
    main(*sys.argv[1:])
