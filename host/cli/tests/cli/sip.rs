//! Each SIP code, in Daily TAQ's layout, where its meaning shows in the result.
//!
//! A code that is dropped from the table is an error, and one that is moved to another row of it
//! gives other prices.

use crate::support::{CommandOutput, Folder};

const QUOTES: &str = "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Source_Of_Quote|LULD_BBO_Indicator\n";
const TRADES: &str = "Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|Trade Correction Indicator|Source of Trade\n";
const CTA: &str = "C";
const UTP: &str = "N";

/// The NBB, NBO, PBB and PBO once venue P, which stood at 8 by 13, quotes 10 by 11 with these
/// codes. Venue K stands at 9 by 12 before it, and at 7 by 14 after.
fn after_quote(listing: &str, tape: &str, condition: &str, luld: &str) -> CommandOutput {
    let rows = format!(
        "100000|P|X|8|1|13|1|R|{tape}|\n100001|P|X|10|1|11|1|{condition}|{tape}|{luld}\n100002|K|X|7|1|14|1|R|{tape}|\n"
    );
    Folder::new()
        .with("quotes", QUOTES.to_owned() + &rows)
        .with("orders", "time,symbol,side,price\n10:30,X,buy,1")
        .with("symbols", format!("symbol,listing\nX,{listing}"))
        .run("check --with-bbo --date 2026-04-01 --symbols symbols quotes orders")
}

fn best(output: &CommandOutput) -> String {
    output.columns(&["nbb", "nbo", "pbb", "pbo"]).concat().replace(".00", "")
}

#[test]
fn quote_conditions() {
    for (cta, utp, expected) in [
        ("OR", "ORY", "10 11 10 11"),
        ("A", "A", "10 11 10 14"),
        ("B", "B", "10 11 7 11"),
        ("HW", "H", "10 11 7 14"),
        ("E", "", "7 11 7 11"),
        ("F", "", "10 14 10 14"),
        ("CLNU4", "FILNUXZ4", "7 14 7 14"),
        (" ", " ", "8 13 8 13"),
    ] {
        for (tape, code) in
            cta.chars().map(|code| (CTA, code)).chain(utp.chars().map(|code| (UTP, code)))
        {
            assert_eq!(
                best(&after_quote("", tape, &code.to_string(), "")),
                expected,
                "{code:?} on {tape}"
            );
        }
    }
}

#[test]
fn luld_indicators() {
    for (indicator, expected) in
        [("A", "7 11 7 11"), ("B", "10 14 10 14"), ("C", "7 14 7 14"), (" ", "10 11 10 11")]
    {
        assert_eq!(best(&after_quote("", CTA, "R", indicator)), expected, "{indicator}");
    }
}

#[test]
fn the_tape_comes_from_the_source_then_the_listing_then_is_cta() {
    let (as_cta, as_utp) = ("10 14 10 14", "7 14 7 14");
    assert_eq!(best(&after_quote("Q", CTA, "F", "")), as_cta);
    assert_eq!(best(&after_quote("N", UTP, "F", "")), as_utp);
    assert_eq!(best(&after_quote("T", "", "F", "")), as_utp);
    assert_eq!(best(&after_quote("P", "", "F", "")), as_cta);
    assert_eq!(best(&after_quote("", "", "F", "")), as_cta);
    assert_eq!(
        best(&after_quote("", "", "Z", "")),
        as_utp,
        "a code that CTA lacks, where the tape is only assumed"
    );
}

#[test]
fn an_unknown_code_is_an_error_that_names_it() {
    after_quote("", CTA, "Y", "").assert_stderr(1, &["quotes, line 3", "'Y'", "CTA"]);
    after_quote("", UTP, "W", "").assert_stderr(1, &["quotes, line 3", "'W'", "UTP"]);
    after_quote("", "", "?", "").assert_stderr(1, &["quotes, line 3", "'?'"]);
    after_quote("", CTA, "R", "D")
        .assert_stderr(1, &["quotes, line 3", "LULD_BBO_Indicator", "\"D\""]);
    sales("nyse", &[(CTA, "T  W", "100", "00")]).assert_stderr(1, &["trades, line 2", "'W'"]);
}

/// The reference after trades at 11, 12 and so on, in a symbol whose prior close is 10.
fn sales(rulebook: &str, trades: &[(&str, &str, &str, &str)]) -> CommandOutput {
    let row = |(at, (tape, conditions, size, correction))| {
        format!("10000{at}|P|X|{conditions}|{size}|1{}|{correction}|{tape}\n", at + 1)
    };
    Folder::new()
        .with(
            "trades",
            TRADES.to_owned() + &trades.iter().copied().enumerate().map(row).collect::<String>(),
        )
        .with("orders", "time,symbol,side,price\n10:30,X,buy,1")
        .with("symbols", "symbol,listing,prior_close\nX,N,10")
        .run(&format!("check --rules {rulebook} --date 2026-04-01 --symbols symbols trades orders"))
}

/// The round-lot and the any-lot reference with the trade first in the day, and then after a sale.
fn references(tape: &str, conditions: &str, size: &str, correction: &str) -> String {
    let (trade, plain) = ((tape, conditions, size, correction), (tape, "@", "100", "00"));
    let each = [&[trade][..], &[plain, trade]].map(|trades| {
        ["nyse", "miax-pearl"].map(|book| sales(book, trades).columns(&["reference"]).concat())
    });
    each.as_flattened().join(" ").replace(".00", "")
}

const ELIGIBLE: &str = "11 11 12 12";
const NOT_ELIGIBLE: &str = "10 10 11 11";
const ONLY_FIRST: &str = "11 11 11 11";
const ODD_LOT: &str = "10 11 11 12";

#[test]
fn sale_conditions() {
    for (cta, utp, expected) in [
        (" @EFKLOX56", " @ABDFKLOSXY156", ELIGIBLE),
        ("BCHMNQRTUV789", "CEHMNQRTUVW789", NOT_ELIGIBLE),
        ("PZ4", "GPZ4", ONLY_FIRST),
        ("I", "I", ODD_LOT),
    ] {
        for (tape, code) in
            cta.chars().map(|code| (CTA, code)).chain(utp.chars().map(|code| (UTP, code)))
        {
            assert_eq!(
                references(tape, &code.to_string(), "100", "00"),
                expected,
                "{code:?} on {tape}"
            );
        }
    }
}

#[test]
fn any_code_that_excludes_wins() {
    for (conditions, expected) in [
        ("@F I", ODD_LOT),
        (" 7 V", NOT_ELIGIBLE),
        ("@FT ", NOT_ELIGIBLE),
        ("@4 U", NOT_ELIGIBLE),
        ("@FZ ", ONLY_FIRST),
        ("@ ZI", "10 11 11 11"),
    ] {
        assert_eq!(references(UTP, conditions, "100", "00"), expected, "{conditions:?}");
    }
}

#[test]
fn with_conditions_only_i_makes_an_odd_lot() {
    assert_eq!(references(CTA, " ", "5", "00"), ELIGIBLE);
    assert_eq!(references(CTA, "I", "5000", "00"), ODD_LOT);
    assert_eq!(references(CTA, " ", "0", "00"), NOT_ELIGIBLE);
}

#[test]
fn only_correction_codes_0_and_1_count() {
    for (correction, expected) in [
        ("0", ELIGIBLE),
        ("01", ELIGIBLE),
        ("07", NOT_ELIGIBLE),
        ("8", NOT_ELIGIBLE),
        ("10", NOT_ELIGIBLE),
        ("12", NOT_ELIGIBLE),
    ] {
        assert_eq!(references(CTA, "@", "100", correction), expected, "{correction}");
    }
}

/// The next day's reference after closing reports at 11, 12 and so on.
fn close(listing: &str, reports: &[(&str, &str, &str)]) -> CommandOutput {
    let row = |(at, (venue, conditions, correction))| {
        format!("16000{at}|{venue}|X|{conditions}|0|1{}|{correction}|\n", at + 1)
    };
    Folder::new()
        .with(
            "trades_20260401",
            TRADES.to_owned() + &reports.iter().copied().enumerate().map(row).collect::<String>(),
        )
        .with(
            "listing",
            format!("time,event,symbol,venue,price\n2026-04-01 03:00,symbol,X,{listing},10"),
        )
        .with("orders", "time,symbol,side,price\n2026-04-02 10:30,X,buy,1")
        .run("check trades_20260401 listing orders")
}

#[test]
fn the_official_close_is_the_listing_markets_m_or_9() {
    for (listing, reports, expected) in [
        ("N", &[("N", "   M", "00"), ("P", "   M", "00")][..], "11.00"),
        ("N", &[("N", "   M", "00"), ("N", " 9  ", "00"), ("P", " 9  ", "00")], "12.00"),
        ("Q", &[("T", "@  M", "00")], "11.00"),
        ("N", &[("N", " 6  ", "00"), ("N", "   Q", "00"), ("N", "   M", "08")], "10.00"),
    ] {
        assert_eq!(
            close(listing, reports).verdicts(),
            [format!("accept {expected} prior_close")],
            "{reports:?}"
        );
    }
    let unlisted = close("", &[("N", "   M", "00")]);
    assert_eq!(unlisted.verdicts(), ["accept 10.00 prior_close"]);
    unlisted.assert_stderr(0, &["no official close was taken", "listing"]);
}
