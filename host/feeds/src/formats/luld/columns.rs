//! The columns of a table of price bands, and their titles.

use crate::base::table;

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Time,
    Date,
    /// The nanoseconds that WRDS keeps apart from the time.
    Nanos,
    Symbol,
    /// The rest of a symbol that is split in two, such as the `B` of `BRK B`.
    Suffix,
    /// Which of the two tapes carried the row.
    Tape,
    /// What kind of message the row is.
    Indicator,
    Lower,
    Upper,
    /// Only an auction collar has one.
    ReferencePrice,
    /// How the best prices lie against the bands. It is not read.
    BestPrices,
    /// How often an auction has been put off. It is not read.
    Extensions,
}

impl table::Column for Column {
    const TITLES: &[(Column, &[&str])] = &[
        (Column::Time, &["time", "timestamp", "datetime", "timem"]),
        (Column::Date, &["date"]),
        (Column::Nanos, &["timemnano"]),
        (Column::Symbol, &["symbol", "ticker", "sym", "symroot"]),
        (Column::Suffix, &["symsuffix", "suffix"]),
        (Column::Tape, &["source", "qusource", "trsource"]),
        (
            Column::Indicator,
            &["luldpricebandindicator", "luldpricebandind", "luldindicator", "luldind"],
        ),
        (Column::Lower, &["lowprice", "low", "lowerband", "lowerlimit", "limitdownprice"]),
        (Column::Upper, &["highprice", "high", "upperband", "upperlimit", "limitupprice"]),
        (Column::ReferencePrice, &["referenceprice", "refprice"]),
        (Column::BestPrices, &["nationalbboluldindicator"]),
        // The first spelling is NYSE's own.
        (Column::Extensions, &["numextentions", "numextensions"]),
    ];
    const NUMBERS: &[Column] = &[Column::Lower, Column::Upper, Column::ReferencePrice];
    const DATES: &[Column] = &[Column::Date, Column::Time];
    const TIME: Option<Column> = Some(Column::Time);
    const TRAILING: &[Column] = &[Column::BestPrices, Column::ReferencePrice, Column::Extensions];

    #[inline(always)]
    fn index(self) -> usize {
        self as usize
    }
}
