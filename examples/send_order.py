"""Logs on to a gateway on this machine as CLIENT1, sends one limit order, and prints the answer.

Usage: python3 examples/send_order.py buy 100 ACME 52.00 [PORT]
"""

import socket
import sys
import time
from collections.abc import Iterator

SOH = "\x01"


def encode(sequence_number: int, message_type: str, fields: dict[int, str]) -> bytes:
    """One FIX 4.2 message, with its header, length and checksum."""
    now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
    header = {35: message_type, 34: str(sequence_number), 49: "CLIENT1", 52: now, 56: "PRICEGATE"}
    if message_type == "D":
        fields = fields | {60: now}
    body = "".join(f"{tag}={value}{SOH}" for tag, value in (header | fields).items())
    message = f"8=FIX.4.2{SOH}9={len(body)}{SOH}{body}".encode()
    return message + f"10={sum(message) % 256:03}{SOH}".encode()


def messages(connection: socket.socket) -> Iterator[str]:
    """The messages that arrive, with | between their fields."""
    text = ""
    while byte := connection.recv(1):
        text += byte.decode().replace(SOH, "|")
        if text.endswith("|") and text[:-4].endswith("|10="):
            yield text
            text = ""


def main(side: str, size: str, symbol: str, price: str, port: str = "9878") -> None:
    order_id = str(time.time_ns())
    order = {11: order_id, 21: "1", 55: symbol, 54: {"buy": "1", "sell": "2"}[side], 38: size, 40: "2", 44: price}
    with socket.create_connection(("127.0.0.1", int(port)), timeout=10) as connection:
        # 141=Y starts both sequence numbers at 1, so this script need not remember them.
        connection.sendall(encode(1, "A", {98: "0", 108: "30", 141: "Y"}) + encode(2, "D", order))
        for message in messages(connection):
            if f"|11={order_id}|" in message or "|35=3|" in message:
                print(message)
                connection.sendall(encode(3, "5", {}))
                return
    sys.exit("the gateway closed the connection; its log says why")


if len(sys.argv) not in (5, 6):
    sys.exit(__doc__)
main(*sys.argv[1:])
