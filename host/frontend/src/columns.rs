//! The columns that `pricegate check` prints, whether it replays files or a journal.

const ORDER: [&str; 5] = ["id", "time", "symbol", "side", "price"];
const DECISION: [&str; 5] = ["verdict", "reason", "reference", "source", "threshold"];
const BEST_QUOTES: [&str; 4] = ["nbb", "nbo", "pbb", "pbo"];

/// The columns that `--compare` adds, for the other rulebook's decision.
pub const OTHER_DECISION: [&str; 5] =
    ["other_verdict", "other_reason", "other_reference", "other_source", "other_threshold"];

/// The columns of an order and its decision, and with `--with-bbo` those of the best quotes.
pub fn verdict_columns(with_bbo: bool) -> Vec<&'static str> {
    [&ORDER[..], &DECISION, if with_bbo { &BEST_QUOTES } else { &[] }].concat()
}
