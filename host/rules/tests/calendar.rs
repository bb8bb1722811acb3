//! Holidays, the Overnight session and the turn of the trade date. The `calendar` tier compares every
//! date from 2000 to 2035 with an independent calendar.

use pricegate_rules::Session::*;
use pricegate_rules::{AtThreshold, Rulebook, Session, Timestamp, VenueRules};

const KEYS: &str = include_str!("fixtures/format-1-calendar.toml");

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

#[track_caller]
fn assert_calendar(rulebook: &Rulebook, expected: &[(&str, Option<Session>, &str)]) {
    let (name, calendar) = (rulebook.name(), rulebook.calendar());
    for &(time, session, trade_date) in expected {
        let found = (calendar.session_at(at(time)), calendar.trade_date(at(time)).to_string());
        assert_eq!(found, (session, trade_date.into()), "{name} at {time}");
    }
}

#[test]
fn every_built_in_rulebook_keeps_holidays_and_turns_the_date_at_eight_from_december_2026() {
    for name in Rulebook::built_in_names() {
        let night = matches!(name, "nyse-arca" | "nasdaq").then_some(Overnight);
        assert_calendar(
            &Rulebook::built_in(name).unwrap(),
            &[
                ("2021-06-18 10:00", Some(Core), "2021-06-18"),
                ("2022-06-20 10:00", None, "2022-06-20"),
                ("2026-12-03 21:00", None, "2026-12-03"),
                ("2026-12-04 03:00", None, "2026-12-04"),
                ("2026-12-06 19:59:59.999999999", None, "2026-12-06"),
                ("2026-12-06 20:00", None, "2026-12-07"),
                ("2026-12-06 21:00", night, "2026-12-07"),
                ("2026-12-07 03:59:59.999999999", night, "2026-12-07"),
                ("2026-12-11 21:00", None, "2026-12-12"),
                ("2026-12-24 03:00", night, "2026-12-24"),
                ("2026-12-24 21:00", None, "2026-12-25"),
                ("2026-12-25 10:00", None, "2026-12-25"),
                ("2027-01-18 21:00", night, "2027-01-19"),
            ],
        );
    }
}

#[test]
fn each_key_holds_from_its_own_date() {
    let book = Rulebook::from_toml(KEYS).unwrap();
    assert_calendar(
        &book,
        &[
            ("2026-01-31 10:00", Some(Core), "2026-01-31"),
            ("2026-02-01 10:00", None, "2026-02-01"),
            ("2026-03-01 20:15", None, "2026-03-01"),
            ("2026-03-02 20:15", None, "2026-03-03"),
            ("2026-03-03 03:00", None, "2026-03-03"),
            ("2026-03-03 21:00", Some(Overnight), "2026-03-04"),
            ("2026-03-04 03:00", Some(Overnight), "2026-03-04"),
            ("2026-03-10 21:00", None, "2026-03-11"),
            ("2026-03-11 10:00", None, "2026-03-11"),
        ],
    );
    assert_eq!(
        (book.citation(), book.at_threshold(), book.iso_exempt()),
        (Some("Rule 1(a)"), AtThreshold::Accept, true)
    );
    let venue = book.venue_rules();
    assert!(venue.crossing_quotes_fill && !venue.round_lot_quotes && venue.fills_deplete_quotes);
}

#[test]
fn a_rulebook_without_the_keys_means_what_it_did_before_they_existed() {
    let book = Rulebook::from_toml(include_str!("fixtures/format-1.toml")).unwrap();
    assert_calendar(
        &book,
        &[("2026-12-25 10:00", Some(Core), "2026-12-25"), ("2026-12-26 20:15", None, "2026-12-26")],
    );
    assert_eq!(
        (book.citation(), book.at_threshold(), book.iso_exempt(), book.venue_rules()),
        (None, AtThreshold::Reject, false, VenueRules::default())
    );
}

#[test]
fn nothing_changes_before_the_next_boundary_across_holidays_and_starts() {
    const STEP_NS: i64 = 15 * 60_000_000_000;
    let books = [Rulebook::from_toml(KEYS).unwrap(), Rulebook::built_in("nasdaq").unwrap()];
    for (book, start) in books.iter().zip(["2026-02-27", "2026-12-03"]) {
        let calendar = book.calendar();
        let state = |time| (calendar.session_at(time), calendar.trade_date(time));
        for time in (0..25 * 96).map(|step| at(start).plus_nanos(step * STEP_NS)) {
            let boundary = calendar.next_boundary(time);
            let mut probes = (time.nanos()..boundary.nanos()).step_by(STEP_NS as usize);
            assert!(
                probes.all(|probe| state(Timestamp::from_nanos(probe)) == state(time)),
                "{time}"
            );
            assert_eq!(state(boundary.plus_nanos(-1)), state(time), "{time}");
        }
    }
}

#[test]
fn a_malformed_key_is_reported_with_its_line_and_cause() {
    for (old, new, lines_later, cause) in [
        ("\"accept\"", "\"pass\"", 0, "unknown variant `pass`"),
        ("iso_exempt = true", "iso_exempt = \"yes\"", 0, "expected a boolean"),
        ("\"Rule 1(a)\"", "4757", 0, "expected a string"),
        ("\"us_equities\"", "\"london\"", 0, "expected `us_equities`"),
        ("holidays = \"us_equities\"", "", 1, "since needs holidays"),
        ("[2026-03-11]", "[\"11 March\"]", 0, "11 March"),
        ("2026-03-03", "\"soon\"", 0, "soon"),
        ("\"20:15\"", "\"15:00\"", 0, "must turn between"),
        ("from = \"09:30\"", "since = 2026-01-01\nfrom = \"09:30\"", 0, "since belongs in"),
        ("from = \"21:00\"", "from = \"21:00\"\ntrade_date_turns = \"21:00\"", 12, "not both"),
        ("round_lot_quotes", "round_lots", 0, "unknown field `round_lots`"),
    ] {
        let line = 1 + lines_later + KEYS.lines().position(|line| line.contains(old)).unwrap();
        let error = Rulebook::from_toml(&KEYS.replacen(old, new, 1)).unwrap_err();
        assert!(error.cause.contains(cause) && error.line == line, "{new}, line {line}: {error}");
    }
}
