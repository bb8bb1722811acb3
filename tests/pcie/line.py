"""The far end of the card's Ethernet link under cocotb: cocotbext-eth's XGMII source, and frames for it.

The frames are built here from RFC 768, 791 and 1112, and share no code with the Rust simulator's.
"""

import struct
from ipaddress import IPv4Address
from typing import Any

from cocotb.clock import Clock
from cocotbext.eth import XgmiiFrame, XgmiiSource

SENDER = IPv4Address("192.0.2.7").packed
SENDER_MAC = bytes.fromhex("020000000007")
UDP = 17
# No tag, a customer's, and a provider's in front of that.
VLAN_TAGS = (b"", bytes.fromhex("81000065"), bytes.fromhex("88a8000a81000065"))


def internet_checksum(data: bytes) -> bytes:
    total = sum(int.from_bytes(data[at : at + 2].ljust(2, b"\0")) for at in range(0, len(data), 2))
    return (0xFFFF - total % 0xFFFF).to_bytes(2)


def ip_packet(group: str, datagram: bytes) -> bytes:
    """A datagram to a group such as `239.1.1.1:50001`, with its headers."""
    address, port = group.split(":")
    addresses, length = SENDER + IPv4Address(address).packed, 8 + len(datagram)
    udp = struct.pack("!HHH", 40_000, int(port), length)
    udp += internet_checksum(addresses + struct.pack("!HH", UDP, length) + udp + datagram)
    ip = struct.pack("!BBHHHBB", 0x45, 0, 20 + length, 0x1234, 0x4000, 16, UDP)
    return ip + internet_checksum(ip + addresses) + addresses + udp + datagram


def frame_of(packet: bytes, tags: bytes = b"", ether_type: int = 0x0800) -> Any:
    """An XgmiiFrame to the group of an IP packet. cocotbext-eth pads it, and adds the preamble and the FCS."""
    group_mac = bytes([0x01, 0x00, 0x5E, packet[17] & 0x7F, *packet[18:20]])
    return XgmiiFrame.from_payload(group_mac + SENDER_MAC + tags + ether_type.to_bytes(2) + packet)


def connect(dut: Any) -> Any:
    """Brings the link up, and returns its XgmiiSource. The line's clock is 100 ppm fast, as IEEE 802.3 allows."""
    source = XgmiiSource(dut.line_rxd, dut.line_rxc, dut.line_clock)
    dut.line_rxd.value, dut.line_rxc.value = 0x0707_0707_0707_0707, 0xFF
    dut.line_reset.value, dut.line_status.value = 0, 1
    Clock(dut.line_clock, 6_399, "ps", period_high=3_200).start(start_high=False)
    return source
