"""A small FIX counterparty that plays a client or the upstream. Fields are written `11=a|55=IBM`."""

import socket
from contextlib import suppress

# The tags that a transcript shows. Times and execution ids are left out, as is any tag that a later release adds.
SHOWN_TAGS = {
    *(1, 6, 7, 11, 14, 16, 18, 20, 21, 31, 32, 34, 35, 36, 37, 38, 39, 40, 41, 43, 44, 45, 54, 55, 58, 59, 65),
    *(102, 103, 108, 111, 123, 141, 150, 151, 371, 373, 434, 553, 554, 9303, 9416),
}
SOH = b"\x01"
TIMEOUT_S = 60

Message = dict[int, str]


def parse(fields: str) -> Message:
    return {int(tag): value for tag, _, value in (field.partition("=") for field in fields.split("|") if field)}


class FixPeer:
    """One side of a session. It outlives its connections, so that its sequence numbers go on."""

    def __init__(self, name: str) -> None:
        self.name, self.target, self.version = name, "PRICEGATE", "FIX.4.2"
        self.next_seq = 1
        self.is_connected = False

    def attach(self, connection: socket.socket) -> None:
        connection.settimeout(TIMEOUT_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connection, self.reader, self.is_connected = connection, connection.makefile("rb"), True

    def close(self) -> None:
        self.reader.close()
        self.connection.close()
        self.is_connected = False

    def disconnect(self) -> None:
        """Ends the connection, and waits until the gateway has noticed."""
        # The gateway may have reset the connection first.
        with suppress(OSError):
            self.connection.shutdown(socket.SHUT_WR)
            self.reader.read()
        self.close()

    def send(self, *messages: str) -> None:
        """Sends the messages in one write. Tags 8 and 34 set the version and the sequence number from then on."""
        self.connection.sendall(b"".join(self.encode(parse(message)) for message in messages))

    def encode(self, fields: Message) -> bytes:
        self.version = fields.pop(8, self.version)
        seq = int(fields.pop(34, self.next_seq))
        self.next_seq = seq + 1
        header = {35: fields.pop(35), 34: str(seq), 49: self.name, 52: "20260302-15:00:05", 56: self.target}
        body = "".join(f"{tag}={value}\x01" for tag, value in (header | fields).items())
        summed = f"8={self.version}\x019={len(body)}\x01{body}".encode()
        return summed + b"10=%03d\x01" % (sum(summed) % 256)

    def receive(self) -> Message | None:
        """The next message, or None once the gateway has closed the connection."""
        data = bytearray()
        while not (data.endswith(SOH) and data[-8:-4] == SOH + b"10="):
            try:
                byte = self.reader.read(1)
            except ConnectionResetError:
                byte = b""
            if not byte:
                self.close()
                return None
            data += byte
        return parse(data.replace(SOH, b"|").decode())

    def show(self, message: Message | None) -> str:
        if message is None:
            return f"{self.name} is disconnected"
        return f"{self.name} gets " + "|".join(f"{tag}={value}" for tag, value in message.items() if tag in SHOWN_TAGS)

    def drain(self) -> list[str]:
        """Shows all that the gateway has sent. The answer to a TestRequest marks the end, so no step sleeps."""
        self.send("35=1|112=drain")
        lines = []
        while self.is_connected and ((message := self.receive()) is None or message.get(112) != "drain"):
            lines.append(self.show(message))
        return lines
