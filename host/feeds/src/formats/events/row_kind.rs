//! What a row is: the words of the event file's `event` column, and those of other tables.

use pricegate_rules::{MarketEvent, unknown_variant};

use crate::base::Action;
use crate::base::cell::{CellError, words};

/// Declares [`RowKind`] from one list, so that every kind that can be written can also be read.
macro_rules! row_kinds {
    ($($kind:ident = $word:literal,)*) => {
        /// What one row of the event file is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum RowKind {
            $($kind,)*
        }

        /// Each kind's word, in the order of the variants.
        const WORDS: &[(&str, RowKind)] = &[$(($word, RowKind::$kind),)*];
    };
}

row_kinds! {
    Symbol = "symbol",
    Quote = "quote",
    Trade = "trade",
    Close = "close",
    Halt = "halt",
    Resume = "resume",
    Sweep = "sweep",
    Order = "order",
    Replace = "replace",
    Cancel = "cancel",
    Luld = "luld",
    SsrOn = "ssr_on",
    SsrOff = "ssr_off",
}

impl RowKind {
    pub(crate) const COUNT: usize = WORDS.len();

    pub(crate) fn all() -> impl Iterator<Item = RowKind> {
        WORDS.iter().map(|&(_, kind)| kind)
    }

    #[inline(always)]
    pub(crate) fn of_event(event: &MarketEvent) -> RowKind {
        match *event {
            MarketEvent::Quote(_) => RowKind::Quote,
            MarketEvent::Trade(_) => RowKind::Trade,
            MarketEvent::Symbol(_) => RowKind::Symbol,
            MarketEvent::Close(_) => RowKind::Close,
            MarketEvent::Halt => RowKind::Halt,
            MarketEvent::Resume => RowKind::Resume,
            MarketEvent::Sweep(_) => RowKind::Sweep,
            MarketEvent::Luld(_) => RowKind::Luld,
            MarketEvent::ShortSaleRestriction(is_on) => match is_on {
                true => RowKind::SsrOn,
                false => RowKind::SsrOff,
            },
            other => unknown_variant!(other),
        }
    }

    pub(crate) fn of_action(action: &Action) -> RowKind {
        match action {
            Action::New(_) => RowKind::Order,
            Action::Replace { .. } => RowKind::Replace,
            Action::Cancel => RowKind::Cancel,
        }
    }

    pub(crate) fn word(self) -> &'static str {
        WORDS[self as usize].0
    }
}

/// What one row of any table is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Is(RowKind),
    /// One side of a quote: 0 the bid, 1 the offer.
    Side(usize),
    /// One side of the national best quote.
    BestSide(usize),
    /// The national best quote.
    Best,
    /// An exchange's answer about an order, such as a fill. It changes no verdict.
    Report,
    /// A layout says that the row changes nothing.
    Skip,
}

/// Which words a table's kinds of row are in. One letter can mean other things in the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Vocabulary {
    MarketData,
    Orders,
}

impl Meaning {
    #[inline(always)]
    pub(super) fn parse(cell: &[u8], vocabulary: Vocabulary) -> Result<Meaning, CellError> {
        match cell {
            b"quote" => Ok(Meaning::Is(RowKind::Quote)),
            b"order" => Ok(Meaning::Is(RowKind::Order)),
            b"trade" => Ok(Meaning::Is(RowKind::Trade)),
            _ => Meaning::parse_any(cell, vocabulary),
        }
    }

    fn parse_any(cell: &[u8], vocabulary: Vocabulary) -> Result<Meaning, CellError> {
        match words::one_of(cell, WORDS) {
            Some(kind) => Ok(Meaning::Is(kind)),
            None => Meaning::parse_other(cell, vocabulary).ok_or_else(unknown_word),
        }
    }

    fn parse_other(cell: &[u8], vocabulary: Vocabulary) -> Option<Meaning> {
        use Meaning::*;
        const QUOTE: Meaning = Is(RowKind::Quote);
        const TRADE: Meaning = Is(RowKind::Trade);
        const NEW: Meaning = Is(RowKind::Order);
        const REPLACE: Meaning = Is(RowKind::Replace);
        const CANCEL: Meaning = Is(RowKind::Cancel);
        #[rustfmt::skip]
        const MARKET_LETTERS: &[(&str, Meaning)] = &[("q", QUOTE), ("t", TRADE), ("b", Side(0)), ("a", Side(1))];
        /// FIX's message types, and initials.
        #[rustfmt::skip]
        const ORDER_LETTERS: &[(&str, Meaning)] = &[
            ("d", NEW), ("g", REPLACE), ("f", CANCEL), ("8", Report), ("9", Report),
            ("n", NEW), ("r", REPLACE), ("m", REPLACE), ("c", CANCEL), ("x", CANCEL),
        ];
        #[rustfmt::skip]
        const OTHER_WORDS: &[(&str, Meaning)] = &[
            ("quotes", QUOTE), ("bbo", QUOTE), ("bid_ask", QUOTE), ("nbbo", Best),
            ("trades", TRADE), ("last", TRADE), ("all_last", TRADE), ("print", TRADE), ("sale", TRADE),
            ("trade_nb", TRADE), ("time_and_sale", TRADE),
            ("bid", Side(0)), ("quote_bid", Side(0)), ("best_bid", BestSide(0)), ("quote_bid_nb", BestSide(0)),
            ("ask", Side(1)), ("quote_ask", Side(1)), ("best_ask", BestSide(1)), ("quote_ask_nb", BestSide(1)),
            ("offer", Side(1)), ("best_offer", BestSide(1)),
            ("new", NEW), ("new_order", NEW), ("new_order_single", NEW), ("order_new", NEW), ("add", NEW),
            ("submit", NEW), ("submitted", NEW), ("place", NEW), ("placed", NEW), ("create", NEW),
            ("created", NEW), ("enter", NEW), ("entry", NEW), ("send", NEW), ("sent", NEW), ("insert", NEW),
            ("replaced", REPLACE), ("modify", REPLACE), ("modified", REPLACE), ("mod", REPLACE),
            ("amend", REPLACE), ("amended", REPLACE), ("change", REPLACE), ("update", REPLACE),
            ("cancel_replace", REPLACE), ("cancel/replace", REPLACE), ("replace_order", REPLACE),
            ("modify_order", REPLACE), ("replace_request", REPLACE), ("order_cancel_replace_request", REPLACE),
            ("canceled", CANCEL), ("cancelled", CANCEL), ("cxl", CANCEL), ("delete", CANCEL),
            ("cancel_order", CANCEL), ("order_cancel", CANCEL), ("cancel_request", CANCEL),
            ("order_cancel_request", CANCEL),
            ("fill", Report), ("filled", Report), ("partial", Report), ("partial_fill", Report),
            ("partially_filled", Report), ("exec", Report), ("execute", Report), ("executed", Report),
            ("execution", Report), ("execution_report", Report), ("ack", Report), ("acked", Report),
            ("accepted", Report), ("reject", Report), ("rejected", Report), ("expired", Report),
            ("pending_new", Report), ("pending_cancel", Report), ("pending_replace", Report),
            ("cancel_reject", Report), ("done_for_day", Report), ("skip", Skip),
        ];
        match (cell.len(), vocabulary) {
            (1, Vocabulary::MarketData) => words::one_of(cell, MARKET_LETTERS),
            (1, Vocabulary::Orders) => words::one_of(cell, ORDER_LETTERS),
            // Among market data, a fill or an execution may well be a trade.
            (_, Vocabulary::MarketData) => {
                words::one_spelling_of(cell, OTHER_WORDS).filter(|&meaning| meaning != Report)
            }
            (_, Vocabulary::Orders) => words::one_spelling_of(cell, OTHER_WORDS),
        }
    }

    pub(super) fn is_of_quote(self) -> bool {
        matches!(self, Meaning::Is(RowKind::Quote) | Meaning::Best) || self.is_one_side()
    }

    pub(super) fn is_one_side(self) -> bool {
        matches!(self, Meaning::Side(_) | Meaning::BestSide(_))
    }

    pub(super) fn is_amendment(self) -> bool {
        matches!(self, Meaning::Is(RowKind::Replace | RowKind::Cancel))
    }
}

/// Which side of a quote a cell names: 0 the bid, 1 the offer.
pub(super) fn quote_side(cell: &[u8]) -> Result<usize, CellError> {
    const SIDES: &[(&str, usize)] = &[
        ("bid", 0),
        ("b", 0),
        ("buy", 0),
        ("ask", 1),
        ("a", 1),
        ("offer", 1),
        ("s", 1),
        ("sell", 1),
    ];
    words::one_of(cell, SIDES).ok_or_else(|| "not a side of a quote; use bid or ask".into())
}

#[cold]
fn unknown_word() -> CellError {
    let words: Vec<&str> = WORDS.iter().map(|&(word, _)| word).collect();
    let (last, others) = words.split_last().expect("the list is not empty");
    format!(
        "not an event; use {} or {last}, or list your codes in a file for --layout",
        others.join(", ")
    )
    .into()
}
