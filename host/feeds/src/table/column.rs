//! What columns mean, and how their titles are matched.

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Time,
    Date,
    Event,
    Symbol,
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
    Type,
    Tif,
    Flags,
    Display,
    Condition,
    Correction,
    Tape,
    Luld,
    Nanos,
    BestBid,
    BestBidSize,
    BestBidCondition,
    BestBidVenue,
    BestAsk,
    BestAskSize,
    BestAskCondition,
    EventTime,
    RecordType,
    Publisher,
    Action,
    IsTrading,
    TapeSymbol,
    NasdaqSymbol,
    Listing,
    RoundLot,
    PriorClose,
    Tick,
}

/// Each column's names, in lower case and with only letters and digits.
pub(crate) type Names = [(Column, &'static [&'static str])];

/// One kind of table.
pub(crate) struct Layout {
    pub names: &'static Names,
    /// Whether a row with these columns is its header.
    pub fits: fn(&[Column]) -> bool,
}

pub(super) fn meaning(title: &[u8], names: &Names) -> Option<Column> {
    let folded: Vec<u8> = title
        .iter()
        .filter(|byte| byte.is_ascii_alphanumeric())
        .map(u8::to_ascii_lowercase)
        .collect();
    names
        .iter()
        .find(|(_, names)| names.iter().any(|name| name.as_bytes() == folded))
        .map(|&(column, _)| column)
}
