//! Captures of the SIP feeds.

mod card_feed;
mod containers;
mod real_packets;
mod seeded;

use std::net::SocketAddrV4;

/// One datagram of a capture.
#[derive(Clone)]
struct Datagram {
    line: SocketAddrV4,
    payload: Vec<u8>,
}

/// The datagrams of a little-endian pcap file of Ethernet frames.
fn datagrams(pcap: &[u8]) -> Vec<Datagram> {
    assert_eq!(pcap[2..4], [0xb2, 0xa1]);
    let (mut rest, mut found) = (&pcap[24..], Vec::new());
    while !rest.is_empty() {
        let len = u32::from_le_bytes(rest[8..12].try_into().unwrap()) as usize;
        let frame = &rest[16..16 + len];
        let ip = &frame[if frame[12] == 0x81 { 18 } else { 14 }..];
        let number = |at: usize| u16::from_be_bytes([ip[at], ip[at + 1]]);
        let group = <[u8; 4]>::try_from(&ip[16..20]).unwrap();
        let payload = ip[28..20 + usize::from(number(24))].to_vec();
        found.push(Datagram { line: SocketAddrV4::new(group.into(), number(22)), payload });
        rest = &rest[16 + len..];
    }
    found
}

impl Datagram {
    fn ip_packet(&self) -> Vec<u8> {
        let len = |header: usize| ((header + self.payload.len()) as u16).to_be_bytes();
        let (group, port) = (self.line.ip().octets(), self.line.port().to_be_bytes());
        let ip = [&[0x45, 0][..], &len(28), &[0, 0, 0, 0, 32, 17, 0, 0, 192, 0, 2, 1], &group];
        [&ip.concat()[..], &port, &port, &len(8), &[0, 0], &self.payload].concat()
    }

    /// An Ethernet frame with these VLAN tags, and with a frame check sequence.
    fn frame(&self, tags: &[u8]) -> Vec<u8> {
        [&[1; 12], tags, &[8, 0], &self.ip_packet(), &[0xcc; 4]].concat()
    }
}

/// A pcap file with times in microseconds, all of them zero.
fn pcap_of(link: u32, frames: impl Iterator<Item = Vec<u8>>, word: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let version = if word(1)[0] == 1 { 0x0004_0002 } else { 0x0002_0004 };
    let mut file = [0xa1b2_c3d4, version, 0, 0, 65_535, link].map(word).concat();
    for frame in frames {
        file.extend([0, 0, frame.len() as u32, frame.len() as u32].map(word).concat());
        file.extend(frame);
    }
    file
}

fn pcap(datagrams: &[Datagram]) -> Vec<u8> {
    pcap_of(1, datagrams.iter().map(|it| it.frame(&[])), u32::to_le_bytes)
}
