//! A seeded market gives the same verdicts as a capture and as an event file.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddrV4;

use fastrand::Rng;
use pricegate_sip::Packet;

use super::{Datagram, datagrams, pcap};
use crate::support::{CommandOutput, Folder};

pub(super) struct Market {
    pub folder: Folder,
    /// Each packet on line A, and then on line B.
    pub datagrams: Vec<Datagram>,
    /// The verdicts from the event file.
    pub expected: String,
}

impl Market {
    pub(super) fn new(seed: u64, events: u64) -> Market {
        let (folder, options) =
            (Folder::new(), format!("--seed {seed} --events {events} --symbols 20"));
        folder.run(&format!("generate {options} --out events.csv")).assert_stderr(0, &[]);
        folder
            .run(&format!("generate {options} --out orders.csv --capture whole"))
            .assert_stderr(0, &[]);
        let datagrams = datagrams(&std::fs::read(folder.path().join("whole")).unwrap());
        let expected = folder.run("check --with-bbo events.csv").stdout;
        assert!(expected.contains("price_protection") && expected.contains("accept"));
        Market { folder, datagrams, expected }
    }

    pub(super) fn check(&self, capture: &[u8]) -> CommandOutput {
        std::fs::write(self.folder.path().join("capture"), capture).unwrap();
        self.folder.run("check --with-bbo capture orders.csv")
    }

    /// Asserts the same verdicts, and that the only warnings have these phrases.
    #[track_caller]
    pub(super) fn assert_same(&self, capture: &[u8], warnings: &[&str]) {
        let found = self.check(capture);
        found.assert_stderr(0, warnings);
        let is_expected = |line: &str| warnings.iter().any(|phrase| line.contains(phrase));
        let mut lines = found.stderr.lines().filter(|line| line.starts_with("warning"));
        assert!(lines.all(is_expected), "{}", found.stderr);
        assert!(found.stdout == self.expected, "the verdicts differ");
    }
}

/// Moves each datagram back by up to `distance` places, and those of line B by `lag` more.
pub(super) fn shuffled(
    datagrams: Vec<Datagram>,
    distance: usize,
    lag: usize,
    random: &mut Rng,
) -> Vec<Datagram> {
    let mut placed: Vec<_> = (datagrams.into_iter().enumerate())
        .map(|(at, it)| {
            (at + random.usize(..=distance) + lag * usize::from(it.line.ip().octets()[2] - 1), it)
        })
        .collect();
    placed.sort_by_key(|&(place, _)| place);
    placed.into_iter().map(|(_, datagram)| datagram).collect()
}

#[test]
fn every_replaying_command_reads_a_capture_as_it_reads_the_event_file() {
    let market = Market::new(1, 6_000);
    market.assert_same(&std::fs::read(market.folder.path().join("whole")).unwrap(), &[]);
    for command in ["check --rules miax-pearl --with-bbo", "bbo", "match", "explain o300"] {
        let [events, capture] = ["events.csv", "whole orders.csv"].map(|files| {
            let output = market.folder.run(&format!("{command} {files}"));
            let lines = output.stdout.lines().filter(|line| !line.contains(".csv"));
            let mut lines = Vec::from_iter(lines.map(String::from));
            // Only the rows of one symbol have a fixed order.
            lines.sort();
            lines
        });
        assert!(events.len() > 5 && events == capture, "{command}");
    }
}

#[test]
fn duplicates_reordering_and_loss_on_either_line_change_no_verdict() {
    for (seed, events, distance, lag) in
        [(2, 5_000, 3, 0), (3, 5_000, 200, 1_000), (4, 40_000, 50, 20_000)]
    {
        let (market, mut random) = (Market::new(seed, events), Rng::with_seed(seed));
        let mut kept = Vec::new();
        for pair in market.datagrams.chunks(2) {
            let lines: &[usize] = random.choice([&[0][..], &[1], &[0, 1], &[1, 0, 0, 1]]).unwrap();
            kept.extend(lines.iter().map(|&line| pair[line].clone()));
        }
        market.assert_same(&pcap(&shuffled(kept, distance, lag, &mut random)), &[]);
    }
}

#[test]
fn a_broken_packet_is_reported_and_its_twin_is_used() {
    let mut market = Market::new(5, 3_000);
    for (at, datagram) in market.datagrams.iter_mut().enumerate().skip(500).step_by(7) {
        datagram.payload.truncate(at % 20);
    }
    market.assert_same(&pcap(&market.datagrams), &["a broken packet was skipped"]);
}

#[test]
fn loss_on_both_lines_is_always_reported_with_its_time_and_size() {
    let (market, mut random) = (Market::new(6, 1_000), Rng::with_seed(6));
    let mut by_port = BTreeMap::<u16, Vec<usize>>::new();
    for (at, pair) in market.datagrams.chunks(2).enumerate() {
        by_port.entry(pair[0].line.port()).or_default().push(at);
    }
    assert_eq!(by_port.len(), 8);
    for pairs in by_port.values() {
        // The last packet is a heartbeat. One case loses the messages just before it.
        let messages = pairs.len() - 1;
        for lost in [0..1, messages - 2..messages, random.usize(1..messages - 1)..messages - 1] {
            let gone = BTreeSet::from_iter(&pairs[lost.clone()]);
            let kept =
                (market.datagrams.iter().enumerate()).filter(|(at, _)| !gone.contains(&(at / 2)));
            let kept = shuffled(kept.map(|(_, it)| it.clone()).collect(), 5, 9, &mut random);
            let found = market.check(&pcap(&kept));
            let Some(before) = lost.start.checked_sub(1) else {
                found.assert_stderr(0, &["starts after the day did", "a start at message 2"]);
                continue;
            };
            let payload = &market.datagrams[2 * pairs[before]].payload;
            let packet = Packet::parse(Packet::possible_feeds(payload)[0], payload).unwrap();
            let time = packet.messages().next().unwrap().0;
            let size = format!("a gap of {} message", lost.len());
            let place = format!("from number {}, after {time}", lost.start + 1);
            found.assert_stderr(
                0,
                &["lost on every line", &size, &place, &format!("lost messages {},", lost.len())],
            );
        }
    }
}

#[test]
fn feeds_that_share_a_port_and_siacs_two_networks_are_kept_apart() {
    let mut market = Market::new(7, 3_000);
    for datagram in &mut market.datagrams {
        let [_, _, line, number] = datagram.line.ip().octets();
        let (feed, half) = ((number - 1) / 2, (number - 1) % 2);
        datagram.line = match feed {
            0 | 1 => {
                SocketAddrV4::new([224, 0, 203 - feed, 128 * (line - 1) + 32 * half].into(), 45_001)
            }
            _ => SocketAddrV4::new(*datagram.line.ip(), 45_001 + u16::from(half)),
        };
    }
    market.assert_same(&pcap(&market.datagrams), &[]);
}

#[test]
fn an_unknown_quote_type_and_a_wrong_nbbo_are_named() {
    let market = Market::new(8, 1_000);
    // The message starts at byte 22 of a MoldUDP64 packet.
    let is_whole_nbbo =
        |it: &Datagram| it.payload.get(22..25) == Some(b"1QC") && it.payload[68] == b'4';
    let at = market.datagrams.iter().position(is_whole_nbbo).unwrap();
    for (offset, byte, phrases) in [
        (24, b'Z', ["quotes of a type that this release cannot read", "type QZ"]),
        (68, b'1', ["differs from the SIP's own", "the SIP's none by none"]),
    ] {
        let mut datagrams = market.datagrams.clone();
        datagrams[at].payload[offset] = byte;
        market.check(&pcap(&datagrams)).assert_stderr(0, &phrases);
    }
}

#[test]
fn lines_with_ports_of_their_own_are_pointed_out() {
    let mut market = Market::new(9, 1_000);
    for datagram in market.datagrams.iter_mut().skip(1).step_by(2) {
        datagram.line.set_port(datagram.line.port() + 100);
    }
    let found =
        market.check(&pcap(&shuffled(market.datagrams.clone(), 0, 100, &mut Rng::with_seed(9))));
    found.assert_stderr(0, &["on two channels at once"]);
    assert!(found.stdout == market.expected);
}
