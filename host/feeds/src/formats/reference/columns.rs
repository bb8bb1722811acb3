//! The columns of reference data, and their titles.

use crate::base::table;

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Symbol,
    /// The rest of a symbol that is split in two, such as the `B` of `BRK B`.
    Suffix,
    /// The symbol as the consolidated tape spells it, in `nasdaqtraded.txt`.
    TapeSymbol,
    /// The symbol as Nasdaq spells it, in `nasdaqtraded.txt`.
    NasdaqSymbol,
    Listing,
    RoundLot,
    PriorClose,
    Tick,
}

impl table::Column for Column {
    const TITLES: &[(Column, &[&str])] = &[
        (Column::Symbol, &["symbol", "ticker", "sym", "symroot"]),
        (Column::Suffix, &["symsuffix", "suffix"]),
        (Column::TapeSymbol, &["cqssymbol"]),
        (Column::NasdaqSymbol, &["nasdaqsymbol"]),
        (Column::Listing, &["listing", "listingexchange", "listedexchange"]),
        (Column::RoundLot, &["roundlot", "roundlotsize"]),
        (Column::PriorClose, &["priorclose", "prevclose", "previousclose"]),
        (Column::Tick, &["tick", "ticksize"]),
    ];
    const NUMBERS: &[Column] = &[Column::RoundLot, Column::PriorClose, Column::Tick];
    const DATES: &[Column] = &[];
    const TIME: Option<Column> = None;

    #[inline(always)]
    fn index(self) -> usize {
        self as usize
    }
}
