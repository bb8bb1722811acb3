//! `check --card-feed`: a capture goes in at a simulated card's port, and changes no verdict.

use fastrand::Rng;
use pricegate_engine::{Level, Price, Quote, Shares, SymbolInfo, Timestamp, Venue};
use pricegate_sip::{Encoder, Feed, PacketWriter};

use super::seeded::{Market, shuffled};
use super::{Datagram, pcap};
use crate::support::{CommandOutput, parse_csv, run_once};

/// The fastest simulated card, and as many events as it gets through in seconds.
const FASTEST: (&str, u64) =
    if cfg!(feature = "verilator") { ("verilator", 2_000) } else { ("sim", 400) };

/// Runs `check` with the flag, and asserts that the verdicts are those without it.
#[track_caller]
fn check(market: &Market, captures: &[&[Datagram]], flags: &str) -> CommandOutput {
    let mut files = String::from("orders.csv");
    for (number, capture) in captures.iter().enumerate() {
        std::fs::write(market.folder.path().join(number.to_string()), pcap(capture)).unwrap();
        files += &format!(" {number}");
    }
    let [plain, found] = ["--backend cpu", &format!("--card-feed {flags}")].map(|flags| {
        let command = format!("check --with-bbo {flags} {files}");
        run_once(market.folder.path(), &Vec::from_iter(command.split(' ')), &[])
    });
    assert!(plain.rows().len() > 10 && found.stdout == plain.stdout, "{}", found.stderr);
    found
}

/// The quotes that the card decoded, and those that the host sent it.
fn counts(output: &CommandOutput) -> [usize; 2] {
    let line = output.stderr.lines().find(|line| line.contains("decoded by the card")).unwrap();
    let numbers = line.split(' ').filter_map(|word| word.parse().ok());
    Vec::from_iter(numbers).try_into().unwrap()
}

fn quotes(market: &Market) -> usize {
    let rows = parse_csv(&market.folder.read("events.csv"), b',');
    rows.iter().filter(|row| row["event"] == "quote").count()
}

#[test]
fn the_card_decodes_every_quote_of_a_clean_capture() {
    let (card, events) = FASTEST;
    let market = Market::new(1, events);
    let found = check(&market, &[&market.datagrams], &format!("--backend {card}"));
    found.assert_stderr(0, &["quotes decoded by the card", "no disagreement"]);
    assert!(found.stdout == market.expected && found.warnings().is_empty(), "{found:?}");
    assert_eq!(counts(&found), [quotes(&market), 0], "{card}");
}

#[test]
fn loss_duplicates_disorder_and_damage_change_no_verdict() {
    let (card, events) = FASTEST;
    let (market, mut random) = (Market::new(2, events), Rng::with_seed(2));
    let mut kept = Vec::new();
    for (at, pair) in market.datagrams.chunks(2).enumerate() {
        let lines: &[usize] = random.choice([&[0][..], &[1], &[0, 1], &[1, 0, 0, 1]]).unwrap();
        let is_lost = at % 150 == 149;
        kept.extend(lines.iter().filter(|_| !is_lost).map(|&line| pair[line].clone()));
        if at % 20 == 19 {
            let mut damaged = pair[0].clone();
            damaged.payload.truncate(random.usize(..damaged.payload.len()));
            kept.insert(kept.len() - 1, damaged);
        }
    }
    let capture = shuffled(kept, 2, 0, &mut random);
    let found = check(&market, &[&capture], &format!("--backend {card}"));
    found.assert_stderr(0, &["lost on every line", "a broken packet", "no disagreement"]);
    let [decoded, sent] = counts(&found);
    assert!(decoded > quotes(&market) * 2 / 3 && sent > 0, "{}", found.stderr);
}

#[test]
fn a_card_that_fails_ends_the_run_with_code_3_and_every_verdict_right() {
    let market = Market::new(3, 400);
    for (card, fault, symptom) in [
        ("sim", "unplug", "vanished"),
        (FASTEST.0, "stall", "stalled"),
        (FASTEST.0, "corrupt", "corrupt"),
    ] {
        let found =
            check(&market, &[&market.datagrams], &format!("--backend {card} --fault {fault}@4"));
        found.assert_stderr(3, &[symptom, "after 3 results", "no disagreement"]);
        assert!((1..quotes(&market)).contains(&counts(&found)[0]), "{}", found.stderr);
    }
}

#[test]
fn a_sweep_keeps_its_symbol_off_the_card_only_while_it_lasts() {
    let (market, mut random) = (Market::new(7, 300), Rng::with_seed(7));
    let (mut encoder, mut writer) = (Encoder::default(), PacketWriter::new(Feed::Uqdf));
    let (start, mut info) =
        ("2026-03-02 10:00".parse::<Timestamp>().unwrap(), SymbolInfo::default());
    info.listing = Some(Venue::NASDAQ);
    encoder.encode(start, "A", &info.into());
    let (mut orders, mut capture) = (String::from("time,event,symbol,side,price\n"), Vec::new());
    // A packet has quotes from both sides of a sweep, and of the orders that meet its marks.
    for step in 0..200 {
        let time = start.plus_nanos(step * 100_000_000);
        let [bid, ask] = [900, random.i64(1_010..1_014)].map(Price::from_cents);
        let [bid, ask] = [bid, ask].map(|price| Level::new(price, Shares::new(100)));
        let venue = Venue::from_letter(*random.choice(b"PKZ").unwrap()).unwrap();
        writer
            .push(time, &encoder.encode(time, "A", &Quote::new(venue, bid, ask).into()).unwrap().1);
        if step % 7 == 6 {
            let line = "239.1.1.5:50005".parse().unwrap();
            capture.push(Datagram { line, payload: writer.finish(time).to_vec() });
        }
        let row = if step % 50 == 10 { "sweep,A,buy,10.12" } else { "order,A,buy,10.00" };
        orders += &format!("{},{row}\n", time.plus_nanos(1));
    }
    std::fs::write(market.folder.path().join("orders.csv"), orders).unwrap();
    let found = check(&market, &[&capture], &format!("--backend {}", FASTEST.0));
    assert!(found.rows().iter().any(|row| row["nbo"] != row["pbo"]));
    let [decoded, _] = counts(&found);
    assert!((130..170).contains(&decoded), "{}", found.stderr);
}

#[test]
fn each_tape_may_have_a_capture_of_its_own() {
    let (card, events) = FASTEST;
    let market = Market::new(4, events / 4 + 300);
    // The last byte of a group counts the channels, and CTA has the first four.
    let (cta, utp): (Vec<_>, Vec<_>) =
        market.datagrams.iter().cloned().partition(|it| it.line.ip().octets()[3] <= 4);
    let found = check(&market, &[&cta, &utp], &format!("--backend {card} --no-verify"));
    assert_eq!(counts(&found), [quotes(&market), 0], "{}", found.stderr);
}

#[test]
fn quotes_from_any_other_file_are_sent_by_the_host() {
    let market = Market::new(5, 300);
    let command = format!("check --with-bbo --card-feed --backend {} events.csv", FASTEST.0);
    let found = market.folder.run(&command);
    found.assert_stderr(0, &["0 quotes decoded by the card", "--card-feed had no effect"]);
    assert!(found.stdout == market.expected);
}

#[test]
fn the_flag_needs_a_card() {
    let market = Market::new(6, 300);
    for (flags, code, phrase) in [
        ("--card-feed --backend cpu", 1, "only a card can take the quotes"),
        ("--card-feed --backend sim --card-feed-interface 127.0.0.1", 1, "is for a real card"),
        ("--card-feed-interface 127.0.0.1", 2, "--card-feed"),
    ] {
        market
            .folder
            .run(&format!("check {flags} whole orders.csv"))
            .assert_stderr(code, &[phrase]);
    }
}
