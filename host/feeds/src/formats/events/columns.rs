//! The columns of an event table, and the titles that people, NYSE and WRDS give them.

use crate::base::table;

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Time,
    Date,
    /// The kind of each row, in the event file.
    Event,
    Symbol,
    /// The rest of a symbol that is split in two, such as the `B` of `BRK B`.
    Suffix,
    Venue,
    Bid,
    BidSize,
    Ask,
    AskSize,
    Price,
    Size,
    Side,
    Id,
    /// An order's type.
    Type,
    /// An order's time in force.
    Tif,
    Flags,
    /// The displayed size of a reserve order.
    Display,
    /// The tape's quote condition or sale conditions.
    Condition,
    /// Whether a trade was corrected or cancelled.
    Correction,
    /// Which of the two tapes carried the row.
    Tape,
    /// Which sides of a quote are outside the Limit Up-Limit Down price bands.
    Luld,
    /// What a status message announces.
    Status,
    /// Whether short sales are restricted.
    Restriction,
    /// CTA fills it where a market maker's quote leaves the best of FINRA's as it was.
    FinraBbo,
    /// Whether a UTP quote from FINRA is one market maker's.
    MarketMaker,
    /// The nanoseconds that WRDS keeps apart from the time.
    Nanos,
    BestBid,
    BestBidSize,
    BestBidCondition,
    BestBidVenue,
    BestAsk,
    BestAskSize,
    BestAskCondition,
}

impl table::Column for Column {
    const TITLES: &[(Column, &[&str])] = &[
        (Column::Time, &["time", "timestamp", "datetime", "dt", "timem", "transacttime"]),
        (Column::Date, &["date"]),
        (Column::Event, &["event"]),
        (Column::Symbol, &["symbol", "ticker", "sym", "symroot"]),
        (Column::Suffix, &["symsuffix", "suffix", "symbolsfx"]),
        (Column::Venue, &["venue", "exchange", "exch", "ex", "marketcenter", "mic"]),
        (Column::Bid, &["bid", "bidprice", "bidpx"]),
        (Column::BidSize, &["bidsize", "bidsiz", "bidsz", "bidqty"]),
        (Column::Ask, &["ask", "askprice", "askpx", "ofr", "offer", "offerprice", "offerpx"]),
        (Column::AskSize, &["asksize", "asksiz", "asksz", "askqty", "ofrsiz", "offersize"]),
        (Column::Price, &["price", "px", "limitprice", "lmtprice", "orderprice", "tradeprice"]),
        (Column::Size, &["size", "qty", "quantity", "orderqty", "shares", "tradevolume"]),
        (Column::Side, &["side", "orderside"]),
        (Column::Id, &["id", "orderid", "clordid"]),
        (Column::Type, &["type", "ordertype", "ordtype"]),
        (Column::Tif, &["tif", "timeinforce"]),
        (Column::Flags, &["flags"]),
        (Column::Display, &["display", "maxfloor"]),
        (
            Column::Condition,
            &["cond", "condition", "quotecondition", "salecondition", "qucond", "trscond"],
        ),
        (Column::Correction, &["corr", "trcorr", "tradecorrectionindicator"]),
        (Column::Tape, &["sourceofquote", "sourceoftrade", "qusource", "trsource"]),
        (Column::Luld, &["luldbboindicator", "luldbbocqs"]),
        (Column::Status, &["securitystatusindicator", "secstatind"]),
        (Column::Restriction, &["shortsalerestrictionindicator", "ssr"]),
        (Column::FinraBbo, &["finrabboindicator", "finrabboind"]),
        (Column::MarketMaker, &["finraadfmarketparticipantquoteindicator", "finraadfmpqind"]),
        (Column::Nanos, &["timemnano"]),
        (Column::BestBid, &["bestbid", "bestbidprice"]),
        (Column::BestBidSize, &["bestbidsize", "bestbidsiz", "bestbidsizeshares"]),
        (Column::BestBidCondition, &["bestbidquotecondition"]),
        (Column::BestBidVenue, &["bestbidexchange", "bestbidex"]),
        (Column::BestAsk, &["bestask", "bestaskprice", "bestoffer", "bestofferprice"]),
        (Column::BestAskSize, &["bestasksize", "bestasksiz", "bestasksizeshares", "bestoffersize"]),
        (Column::BestAskCondition, &["bestofferquotecondition"]),
    ];
    const NUMBERS: &[Column] = &[
        Column::Bid,
        Column::BidSize,
        Column::Ask,
        Column::AskSize,
        Column::Price,
        Column::Size,
        Column::Display,
        Column::BestBid,
        Column::BestBidSize,
        Column::BestAsk,
        Column::BestAskSize,
    ];
    const DATES: &[Column] = &[Column::Date, Column::Time];
    const TIME: Option<Column> = Some(Column::Time);

    #[inline(always)]
    fn index(self) -> usize {
        self as usize
    }
}
