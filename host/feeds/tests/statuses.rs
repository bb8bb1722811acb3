//! The events that the tapes' status messages give, from a merge of files and from a live stream.
//! The expected values are model-labelled.

use std::io::Cursor;

use pricegate_feeds::{EventWriter, Feed, FeedOptions, LiveFeed, LiveOptions, Step};
use pricegate_rules::{MarketEvent, Timestamp};

const HEADER: &str = "Time|Exchange|Symbol|Bid_Price|Offer_Price|Quote_Condition|Security_Status_Indicator|Short_Sale_Restriction_Indicator\n";

/// The event as the event file has it, without its time and symbol.
fn in_words(event: &MarketEvent) -> String {
    let mut bytes = Vec::new();
    EventWriter::new(&mut bytes).unwrap().market(Timestamp::default(), "X", event).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    let cells = text.lines().nth(1).unwrap().split(',').skip(1);
    cells.filter(|cell| !["", "X"].contains(cell)).collect::<Vec<_>>().join(" ")
}

fn merged(files: &[String]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = (0..files.len()).map(|at| folder.path().join(at.to_string())).collect();
    paths.iter().zip(files).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let mut feed = Feed::open(&paths, FeedOptions::default()).unwrap();
    let mut events = Vec::new();
    while let Some(Step::Market(_, _, event)) = feed.next_step().unwrap() {
        events.push(in_words(&event));
    }
    events.join(", ")
}

fn live(text: String) -> String {
    let mut feed = LiveFeed::new(Cursor::new(text), "wire", LiveOptions::default());
    let mut events = Vec::new();
    while let Some(next) = feed.next_event().unwrap() {
        events.push(in_words(&next.event));
    }
    events.join(", ")
}

/// The events of these rows. They must be the same live, from one file, and with the rows dealt out
/// to two files in turn, of which one goes through the merge's temporary file.
#[track_caller]
fn events(rows: &[String]) -> String {
    let file = |first: usize, step: usize| {
        let rows = rows.iter().skip(first).step_by(step);
        rows.fold(HEADER.to_owned(), |text, row| text + row + "\n")
    };
    let whole = merged(&[file(0, 1)]);
    assert_eq!(live(file(0, 1)), whole, "live");
    assert_eq!(merged(&[file(1, 2), file(0, 2)]), whole, "from two files");
    whole
}

/// The events of status messages such as `NM`, which is a sender and a status, one on each day.
#[track_caller]
fn after_statuses(messages: &str) -> String {
    let row = |(day, message): (u32, &str)| {
        let (sender, status) = message.split_at(1);
        format!("2026-03-{day:02} 10:00|{sender}|X|9|11| |{status}|")
    };
    events(&(2..).zip(messages.split(' ')).map(row).collect::<Vec<_>>())
}

#[test]
fn each_security_status_has_its_effect() {
    for (codes, expected) in [
        ("ACDEFMNOPV123", "halt, quote N"),
        ("IXY", "quote N"),
        ("T", "quote N, resume"),
        ("09", "luld 9.00 11.00"),
        (" GRZ", ""),
    ] {
        for code in codes.chars() {
            assert_eq!(after_statuses(&format!("N{code}").replace(' ', "")), expected, "{code}");
        }
    }
}

#[test]
fn a_resume_that_only_ends_a_venues_own_halt_leaves_the_symbol_halted() {
    for (messages, expected) in [
        ("PI NM PT", "halt"),
        ("NM PX PT NT", "halt resume"),
        ("PI PT NM PT", "halt resume"),
        ("PI NM NT NM PT", "halt resume halt"),
        ("NI NM NT", "halt resume"),
        ("NM NI NT", "halt resume"),
        ("NM NT PM NI NT", "halt resume halt"),
        ("PI KY NM KT PT", "halt"),
    ] {
        let events = after_statuses(messages);
        let changes: Vec<_> = events.split(", ").filter(|event| !event.contains("quote")).collect();
        assert_eq!(changes.join(" "), expected, "{messages}");
    }
}

/// What rows say of the restriction. Each is a time, a quote condition, a status and an indicator.
#[track_caller]
fn restrictions(rows: &[(&str, &str, &str, &str)]) -> String {
    let row = |(time, condition, status, indicator): &(&str, &str, &str, &str)| {
        format!("2026-12-{time}|N|X|9|11|{condition}|{status}|{indicator}")
    };
    let events = events(&rows.iter().map(row).collect::<Vec<_>>());
    events.split(", ").filter_map(|event| event.strip_prefix("ssr_")).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_restriction_starts_on_any_row_and_ends_only_when_it_is_announced() {
    for start in ["A", "C", "E", "1", "2", "2.0"] {
        for (condition, status) in [("R", ""), ("", ""), ("", "M")] {
            assert_eq!(restrictions(&[("08 10:00", condition, status, start)]), "on", "{start}");
        }
    }
    for (condition, status, indicator, expected) in [
        ("R", "", "D", "on off"),
        ("", "", "D", "on off"),
        ("", "", "0", "on off"),
        ("R", "", "0", "on"),
        ("", "T", "0", "on"),
        ("R", "", " ", "on"),
        ("", "", " ", "on"),
    ] {
        let rows = [("08 10:00", "R", "", "1"), ("08 10:01", condition, status, indicator)];
        assert_eq!(restrictions(&rows), expected, "{condition:?} {status:?} {indicator:?}");
    }
}

#[test]
fn a_restriction_is_given_again_where_a_trade_date_can_begin_and_not_on_every_row() {
    let shown_at = |times: &[&str]| {
        restrictions(&times.iter().map(|&time| (time, "R", "", "E")).collect::<Vec<_>>())
    };
    assert_eq!(shown_at(&["08 10:00", "08 10:00:01", "08 10:59"]), "on");
    assert_eq!(shown_at(&["08 10:00", "09 10:00", "09 10:01"]), "on on");
    assert_eq!(shown_at(&["08 19:59:59", "08 20:00"]), "on on");

    let in_one_second =
        ["E", "E", "D", "A"].map(|code| format!("2026-12-08 10:00|N|X|||||{code}\n"));
    assert_eq!(live(HEADER.to_owned() + &in_one_second.concat()), "ssr_on, ssr_off, ssr_on");
    let two_symbols = ["X", "Y"].map(|name| format!("2026-12-08 10:00|N|{name}|||||E\n"));
    assert_eq!(live(HEADER.to_owned() + &two_symbols.concat()), "ssr_on, ssr_on");

    let quotes = format!("{HEADER}2026-12-08 10:00|N|X|||R||E\n2026-12-08 10:02|N|X|||R||E\n");
    let lifted = "time,event,symbol\n2026-12-08 10:01,ssr_off,X\n".to_owned();
    assert_eq!(merged(&[quotes, lifted]), "ssr_on, quote N, ssr_off, ssr_on, quote N");
}

#[test]
fn the_event_files_new_rows_survive_the_merge() {
    let rows = |digit: u32| {
        let events =
            ["luld,X,9.5,", "luld,X,0,11.000001", "ssr_on,X,,", "ssr_on,X,,", "ssr_off,X,,"];
        let row = |(tens, event)| format!("2026-03-02 10:00:{tens}{digit},{event}\n");
        "time,event,symbol,bid,ask\n".to_owned() + &(0..).zip(events).map(row).collect::<String>()
    };
    let once = ["luld 9.50", "luld 11.000001", "ssr_on", "ssr_on", "ssr_off"];
    assert_eq!(live(rows(0)), once.join(", "));
    assert_eq!(merged(&[rows(0), rows(1)]), once.map(|event| [event; 2]).concat().join(", "));
}

#[test]
fn a_live_streams_evening_is_the_one_before_its_date() {
    let rows = format!("{HEADER}210000000000000|N|X|9|11|R||\n");
    let mut feed = LiveFeed::new(Cursor::new(rows), "quotes_20261208", LiveOptions::default());
    assert_eq!(feed.next_event().unwrap().unwrap().time.to_string(), "2026-12-07T21:00:00-05:00");
}
