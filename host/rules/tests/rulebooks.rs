//! Rulebook files, and the calendars that they describe.

use pricegate_rules::Reference::*;
use pricegate_rules::Session::*;
use pricegate_rules::{Rounding, Rulebook, Session, Timestamp};

const FORMAT_1: &str = include_str!("fixtures/format-1.toml");

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

fn session(rulebook: &str, time: &str) -> Option<Session> {
    Rulebook::built_in(rulebook).unwrap().calendar().session_at(at(time))
}

#[test]
fn built_in_rulebooks_hold_the_published_parameters() {
    let (full, nbbo) = (&[Nbbo, RoundLotSale, PriorClose][..], &[Nbbo][..]);
    let pearl = &[Pbbo, AnyLotSale, PriorClose][..];
    let table = [
        ("nyse", "N", "07:00", false, "0.15", full, nbbo),
        ("nyse-2021", "N", "07:00", false, "0.15", nbbo, nbbo),
        ("nyse-pre2021", "N", "07:00", false, "0.00", nbbo, nbbo),
        ("nyse-american", "A", "07:00", true, "0.15", full, nbbo),
        ("nyse-arca", "P", "04:00", true, "0.15", full, nbbo),
        ("nyse-national", "C", "07:00", true, "0.15", full, nbbo),
        ("nyse-texas", "M", "07:00", true, "0.15", full, nbbo),
        ("miax-pearl", "H", "04:00", true, "0.15", pearl, pearl),
        ("nasdaq", "Q", "04:00", true, "0.50", nbbo, nbbo),
    ];
    assert!(Rulebook::built_in_names().eq(table.iter().map(|row| row.0)));
    for (name, own, early_from, has_late, floor, in_core, outside) in table {
        let book = Rulebook::built_in(name).unwrap();
        let references = |session| book.session_rule(session).map(|rule| &rule.references[..]);
        assert_eq!(book.name(), name);
        assert_eq!(book.own_venue().to_string(), own);
        assert_eq!(book.floor().to_string(), floor);
        let percents: Vec<_> = book.tiers().iter().map(|tier| tier.percent.to_string()).collect();
        assert_eq!(percents.join(" "), if name == "nasdaq" { "10" } else { "10 5 3" });
        assert!(name == "nasdaq" || book.tiers() == Rulebook::default().tiers());
        assert!(book.citation().is_some_and(|citation| citation.contains(" Rule ")), "{name}");
        assert_eq!(references(Core), Some(in_core));
        assert_eq!(references(Early), Some(outside));
        assert_eq!(references(Late), has_late.then_some(outside));
        assert_eq!(book.dmm_may_enter_inside_limit(), own != "N");
        assert_eq!(book.session_rule(Early).unwrap().own_listings, own != "N");
        let start = at(&format!("2026-03-02 {early_from}"));
        assert_eq!(book.calendar().session_at(start), Some(Early));
        assert_eq!(book.calendar().session_at(start.plus_nanos(-1)), None);
        assert_eq!(session(name, "2026-03-02 19:59:59.999999999"), has_late.then_some(Late));
        assert_eq!(session(name, "2026-03-02 20:00"), None);
    }
    assert_eq!(Rulebook::built_in("nyse-chicago"), Rulebook::built_in("nyse-texas"));
}

#[test]
fn sessions_follow_new_york_in_winter_and_summer() {
    assert_eq!(session("nyse", "2026-01-05T14:29:59.999999999Z"), Some(Early));
    assert_eq!(session("nyse", "2026-01-05T14:30:00Z"), Some(Core));
    assert_eq!(session("nyse", "2026-07-06T13:30:00Z"), Some(Core));
    assert_eq!(session("nyse", "2026-07-06T20:00:00Z"), None);
    assert_eq!(session("nyse", "2005-03-21T13:30:00Z"), Some(Early), "summer time began in April");
}

#[test]
fn early_closes_end_core_at_one_and_late_at_five() {
    for date in ["2025-07-03", "2026-11-27", "2024-11-29", "2018-11-23", "2026-12-24"] {
        assert_eq!(session("nyse-arca", &format!("{date} 12:59:59")), Some(Core), "{date}");
        assert_eq!(session("nyse-arca", &format!("{date} 13:00")), Some(Late), "{date}");
        assert_eq!(session("nyse-arca", &format!("{date} 17:00")), None, "{date}");
        assert_eq!(session("nyse", &format!("{date} 13:00")), None, "{date}");
    }
    for date in ["2026-07-02", "2027-12-23", "2024-11-22", "2018-11-30", "2026-11-25"] {
        assert_eq!(session("nyse", &format!("{date} 15:59")), Some(Core), "{date}");
    }
}

#[test]
fn format_1_opens_whole() {
    let book = Rulebook::from_toml(FORMAT_1).unwrap();
    assert_eq!((book.name(), book.description()), ("every-key", "Uses every key of format 1"));
    assert_eq!(format!("{} {}", book.own_venue(), book.floor()), "P 0.125");
    assert_eq!((book.rounding(), book.feedback_lifetime().as_millis()), (Rounding::Down, 250));
    assert!(!book.dmm_may_enter_inside_limit());
    let tiers: Vec<_> =
        book.tiers().iter().map(|t| format!("{:?} {}", t.up_to, t.percent)).collect();
    assert_eq!(tiers, ["Some($0.7525) 20.25", "None 3"]);
    let early = book.session_rule(Early).unwrap();
    assert_eq!((early.band_multiplier.to_string(), early.own_listings), ("1.75".into(), false));
    assert_eq!(book.session_rule(Core).unwrap().references[..2], [PriorClose, AnyLotSale]);

    let calendar = book.calendar();
    for (time, session, trade_date) in [
        ("2026-03-02 20:29:59", None, "2026-03-02"),
        ("2026-03-02 20:30", None, "2026-03-03"),
        ("2026-03-02 21:00", Some(Overnight), "2026-03-03"),
        ("2026-03-03 03:29:59", Some(Overnight), "2026-03-03"),
        ("2026-03-03 03:30", None, "2026-03-03"),
        ("2026-03-04 13:00", Some(Late), "2026-03-04"),
        ("2026-03-05 17:00", None, "2026-03-05"),
    ] {
        assert_eq!(calendar.session_at(at(time)), session, "{time}");
        assert_eq!(calendar.trade_date(at(time)).to_string(), trade_date, "{time}");
    }
}

#[test]
fn nothing_changes_before_the_next_boundary_even_when_the_clocks_do() {
    const MINUTE_NS: i64 = 60_000_000_000;
    let book = Rulebook::from_toml(&FORMAT_1.replace("03:30", "01:30")).unwrap();
    let calendar = book.calendar();
    let state = |time| (calendar.session_at(time), calendar.trade_date(time));
    for start in ["2026-03-04", "2026-10-30"] {
        for step in 0..6 * 24 * 6 {
            let time = at(start).plus_nanos(step * 10 * MINUTE_NS);
            let boundary = calendar.next_boundary(time);
            assert!(boundary > time);
            for probe in (time.nanos()..boundary.nanos()).step_by(10 * MINUTE_NS as usize) {
                assert_eq!(state(Timestamp::from_nanos(probe)), state(time), "{time}");
            }
            assert_eq!(state(boundary.plus_nanos(-1)), state(time), "{time}");
        }
    }
}

#[test]
fn an_error_is_reported_with_its_line_and_cause() {
    for (old, new, cause) in [
        ("format = 1", "format = 2", "format 1, not 2"),
        ("floor = 0.125", "floor = -1", "floor is -1"),
        ("floor = 0.125", "flor = 0.125", "unknown field `flor`"),
        ("floor = 0.125", "floor = \"15c\"", "not a plain number"),
        ("\"ARCX\"", "\"Arcadia\"", "not a venue"),
        ("\"down\"", "\"up\"", "unknown variant `up`"),
        ("= 250", "= 0", "at least 1"),
        ("\"20.25\"", "\"20.255\"", "at most 2 decimals"),
        ("\"0.7525\"", "\"0\"", "must rise"),
        ("\"1.75\"", "\"9\"", "from 0 to 8"),
        ("[\"pbbo\"]", "[\"pbbo\", \"pbbo\"]", "twice"),
        ("\"04:00\"", "\"10:00\"", "before Core"),
        ("\"20:00\"", "\"15:00\"", "after Core"),
        ("\"21:00\"", "\"19:00\"", "Overnight must lie"),
        ("\"20:30\"", "\"12:00\"", "must turn between"),
        ("\"13:00\"", "\"16:30\"", "within the usual Core"),
        ("\"2026-03-04\"", "\"2026-02-30\"", "2026-02-30"),
    ] {
        let line = 1 + FORMAT_1.lines().position(|line| line.contains(old)).unwrap();
        let error = Rulebook::from_toml(&FORMAT_1.replacen(old, new, 1)).unwrap_err();
        assert!(error.cause.contains(cause) && error.line == line, "{new}: {error}");
    }
}

#[test]
fn an_error_has_a_kind_and_a_toml_error_is_its_source() {
    use pricegate_rules::RulebookErrorKind::*;
    for (old, new, kind) in [
        ("format = 1", "format = 2", UnsupportedFormat),
        ("floor = 0.125", "floor = -1", InvalidValue),
        ("floor = 0.125", "flor = 0.125", Malformed),
    ] {
        let error = Rulebook::from_toml(&FORMAT_1.replacen(old, new, 1)).unwrap_err();
        let has_source = std::error::Error::source(&error).is_some();
        assert_eq!((error.kind(), has_source), (kind, kind == Malformed), "{new}");
    }
}

#[test]
fn an_hour_needs_no_leading_zero() {
    let nyse = Rulebook::default();
    let opening_at = |time| Rulebook::from_toml(&nyse.toml().replace("09:30", time));
    let open = "2026-03-02 09:30".parse().unwrap();
    let rulebook = opening_at("9:30").unwrap();
    assert_eq!(rulebook.calendar().session_at(open), Some(Session::Core));
    assert_eq!(rulebook.calendar().session_at(open.plus_nanos(-1)), Some(Session::Early));
    assert!(opening_at("half past nine").unwrap_err().to_string().contains("write it as"));
}
