"""Socket options for every TCP connection that the gateway makes."""

import socket

# Small packets leave at once, and a peer that lost power is noticed within about 5 s.
_WANTED = (
    (socket.IPPROTO_TCP, "TCP_NODELAY", 1),
    (socket.SOL_SOCKET, "SO_KEEPALIVE", 1),
    (socket.IPPROTO_TCP, "TCP_KEEPIDLE", 2),
    (socket.IPPROTO_TCP, "TCP_KEEPINTVL", 1),
    (socket.IPPROTO_TCP, "TCP_KEEPCNT", 3),
    (socket.IPPROTO_TCP, "TCP_USER_TIMEOUT", 5000),
)
SOCKET_OPTIONS: list[tuple[int, int, int]] = [
    (level, getattr(socket, name), value) for level, name, value in _WANTED if hasattr(socket, name)
]
