"""One MAVLink channel of the counterpart, read and written by pymavlink."""

import os
import random
import socket
import time
import tty
from collections import deque

from pymavlink.dialects.v20 import ardupilotmega as mavlink


class Channel:
    def __init__(self, link, key=None, is_noisy=False):
        self.kind, self.place = link.split(":", 1)
        self.mav = mavlink.MAVLink(self, srcSystem=1, srcComponent=1)
        self.mav.robust_parsing = True
        if key:
            self.mav.signing.secret_key = bytes.fromhex(key)
            self.mav.signing.sign_outgoing = True
        self.noise = random.Random(1) if is_noisy else None
        self.is_cut = self.is_deaf = False
        self.lag_s, self.queue = 0.0, deque()
        self.periods_s = {mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0}
        self.due_s = {}
        self.peer = None
        self.open()

    def open(self):
        if self.kind == "pty":
            self.terminal, self.far_end = os.openpty()
            tty.setraw(self.far_end)
            os.set_blocking(self.terminal, False)
            os.symlink(os.ttyname(self.far_end), self.place)
        elif self.kind == "udp":
            self.peer = socket.socket(type=socket.SOCK_DGRAM)
            self.peer.bind(("127.0.0.1", 0))
            self.peer.connect(("127.0.0.1", int(self.place)))
            self.peer.setblocking(False)
        else:
            self.listener = socket.create_server(("127.0.0.1", int(self.place)))
            self.listener.setblocking(False)

    def set_cut(self, is_cut):
        """A cut unplugs a terminal and closes a connection, so that the other end must open its line again."""
        if is_cut == self.is_cut:
            return
        self.is_cut = is_cut
        if self.kind == "pty" and is_cut:
            os.remove(self.place)
            os.close(self.terminal)
            os.close(self.far_end)
        elif self.kind == "pty":
            self.open()
        elif self.kind == "tcp" and is_cut:
            self.peer.close()
            self.peer = None

    def write(self, frame):
        self.queue.append((time.monotonic() + self.lag_s, frame))
        while self.queue and self.queue[0][0] <= time.monotonic():
            self.transmit(self.queue.popleft()[1])

    def transmit(self, frame):
        if self.noise and self.noise.random() < 0.03:
            frame = frame[: self.noise.randrange(len(frame))] + self.noise.randbytes(5)
        try:
            if self.kind == "pty" and not self.is_cut:
                os.write(self.terminal, frame)
            elif self.peer and not self.is_cut:
                self.peer.send(frame)
        except OSError:
            pass

    def read(self):
        if self.kind == "pty":
            return b"" if self.is_cut else os.read(self.terminal, 4096)
        if self.peer is None and not self.is_cut:
            self.peer = self.listener.accept()[0]
            self.peer.setblocking(False)
            self.peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self.peer.recv(4096) if self.peer else b""

    def messages(self):
        try:
            while received := self.read():
                if not (self.is_cut or self.is_deaf):
                    yield from self.mav.parse_buffer(received) or []
        except OSError:
            return

    def is_due(self, message_id, now_s):
        if message_id not in self.periods_s or now_s < self.due_s.get(message_id, 0):
            return False
        self.due_s[message_id] = now_s + self.periods_s[message_id] - 0.004
        return True
