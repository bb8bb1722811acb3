//! The names that people, NYSE and WRDS give the columns.

use crate::table::{Column, Layout, Names};

const LEAST_KNOWN: usize = 3;

/// A header that says what its rows are.
pub(crate) const LAYOUT: Layout = Layout {
    names: NAMES,
    fits: |known| {
        use Column::*;
        known.len() >= LEAST_KNOWN
            && [Event, Side, Bid, BestBid, Price].iter().any(|column| known.contains(column))
    },
};

/// A header that does not. It is found so that the error can say what it lacks.
pub(crate) const INCOMPLETE_LAYOUT: Layout =
    Layout { names: NAMES, fits: |known| known.len() >= LEAST_KNOWN };

const NAMES: &Names = &[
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
    (Column::Nanos, &["timemnano"]),
    (Column::BestBid, &["bestbid", "bestbidprice"]),
    (Column::BestBidSize, &["bestbidsize", "bestbidsiz", "bestbidsizeshares"]),
    (Column::BestBidCondition, &["bestbidquotecondition"]),
    (Column::BestBidVenue, &["bestbidexchange", "bestbidex"]),
    (Column::BestAsk, &["bestask", "bestaskprice", "bestoffer", "bestofferprice"]),
    (Column::BestAskSize, &["bestasksize", "bestasksiz", "bestasksizeshares", "bestoffersize"]),
    (Column::BestAskCondition, &["bestofferquotecondition"]),
];
