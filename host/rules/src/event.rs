use crate::{Order, Price, Shares, Side, Tick, Venue};

/// Anything in one symbol that leads to a verdict or changes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Market data.
    Market(MarketEvent),
    /// An order to check.
    Order(Order),
}

/// Market data for one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MarketEvent {
    /// Reference data.
    Symbol(SymbolInfo),
    /// One venue's new quote.
    Quote(Quote),
    /// A trade on any venue.
    Trade(Trade),
    /// This day's official close, which is the next day's prior close.
    Close(Price),
    /// Trading is halted until the next `Resume`, across days if need be.
    Halt,
    /// The halt is over.
    Resume,
    /// A Day ISO or a route has cleared away quotes.
    Sweep(Sweep),
    /// New Limit Up-Limit Down bands. They last until the next, or until the trade date ends.
    Luld(LuldBands),
    /// The short sale restriction of Regulation SHO Rule 201 starts (`true`) or ends. It also ends
    /// with the trade date, so a feed announces it again each day.
    ShortSaleRestriction(bool),
}

/// Reference data. What is `None` stays as it was.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SymbolInfo {
    /// The listing market.
    pub listing: Option<Venue>,
    /// The size of a round lot.
    pub round_lot: Option<Shares>,
    /// The official close of the day before.
    pub prior_close: Option<Price>,
    /// The tick from $1.00 up.
    pub tick: Option<Tick>,
}

/// One side of a quote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Level {
    /// Up to four decimals. Zero, or a price above [`Price::HIGHEST`], makes the side absent.
    pub price: Price,
    /// `None` is unknown. Zero makes the side absent.
    pub size: Option<Shares>,
    /// A manual quote is in the NBBO but not in the PBBO.
    pub manual: bool,
}

impl Level {
    /// No bid, or no offer.
    pub const ABSENT: Level = Level::at(Price::ZERO);

    /// An automated quote of unknown size.
    #[inline]
    pub const fn at(price: Price) -> Level {
        Level { price, size: None, manual: false }
    }

    /// An automated quote.
    #[inline]
    pub const fn new(price: Price, size: Shares) -> Level {
        Level { price, size: Some(size), manual: false }
    }

    /// Whether this side counts as a quote.
    #[inline]
    pub fn is_present(&self) -> bool {
        self.price.is_in_range() && self.size != Some(Shares::ZERO)
    }
}

/// A venue's best bid and offer. It replaces both sides of that venue's last quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quote {
    /// Who is quoting.
    pub venue: Venue,
    /// The bid.
    pub bid: Level,
    /// The offer.
    pub ask: Level,
}

impl Quote {
    /// A quote from its parts.
    #[inline]
    pub const fn new(venue: Venue, bid: Level, ask: Level) -> Quote {
        Quote { venue, bid, ask }
    }
}

/// Whether a trade can set the last sale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Eligibility {
    /// It can.
    #[default]
    Eligible,
    /// Only while the day has no round-lot sale yet.
    UntilRoundLotSale,
    /// It cannot.
    Ineligible,
}

impl Eligibility {
    /// From a trade's flags in an event file.
    #[doc(hidden)]
    pub const fn of_flags(ineligible: bool, until_round_lot: bool) -> Eligibility {
        match (ineligible, until_round_lot) {
            (true, _) => Eligibility::Ineligible,
            (false, true) => Eligibility::UntilRoundLotSale,
            (false, false) => Eligibility::Eligible,
        }
    }
}

/// Whether a trade is an odd lot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lot {
    /// Its size decides. A trade of unknown size is a round lot.
    #[default]
    BySize,
    /// The tape says that it is not.
    Round,
    /// The tape says that it is.
    Odd,
}

impl Lot {
    /// From a trade's flags in an event file.
    #[doc(hidden)]
    pub const fn of_flags(odd_lot: bool, round_lot: bool) -> Result<Lot, &'static str> {
        match (odd_lot, round_lot) {
            (true, true) => Err("a lot is odd or round, and not both"),
            (true, false) => Ok(Lot::Odd),
            (false, true) => Ok(Lot::Round),
            (false, false) => Ok(Lot::BySize),
        }
    }
}

/// A reported trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trade {
    /// Up to six decimals. A trade at zero, or above [`Price::HIGHEST`], is ignored.
    pub price: Price,
    /// `None` is unknown. A trade of size zero is ignored.
    pub size: Option<Shares>,
    /// Eligible unless set.
    pub eligibility: Eligibility,
    /// By size unless set.
    pub lot: Lot,
}

impl Trade {
    /// An eligible trade.
    pub const fn new(price: Price, size: Option<Shares>) -> Trade {
        Trade { price, size, eligibility: Eligibility::Eligible, lot: Lot::BySize }
    }
}

/// Feedback into the PBBO: away quotes on the other side, at or better than the limit, are gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sweep {
    /// The side of the Day ISO or route. A buy sweeps offers.
    pub side: Side,
    /// Its limit price.
    pub limit: Price,
    /// The one venue that was swept, if not all were.
    pub venue: Option<Venue>,
}

impl Sweep {
    /// A sweep from its parts.
    pub const fn new(side: Side, limit: Price, venue: Option<Venue>) -> Sweep {
        Sweep { side, limit, venue }
    }
}

/// The prices outside which a stock may not trade, as the SIP publishes them under the Limit Up-Limit
/// Down plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LuldBands {
    /// The lower band. One of zero, or above [`Price::HIGHEST`], counts as absent.
    pub lower: Option<Price>,
    /// The upper band, likewise.
    pub upper: Option<Price>,
}

impl LuldBands {
    /// Bands from their parts.
    pub const fn new(lower: Option<Price>, upper: Option<Price>) -> LuldBands {
        LuldBands { lower, upper }
    }
}

impl From<LuldBands> for MarketEvent {
    fn from(bands: LuldBands) -> MarketEvent {
        MarketEvent::Luld(bands)
    }
}

impl From<SymbolInfo> for MarketEvent {
    fn from(info: SymbolInfo) -> MarketEvent {
        MarketEvent::Symbol(info)
    }
}

impl From<Quote> for MarketEvent {
    #[inline]
    fn from(quote: Quote) -> MarketEvent {
        MarketEvent::Quote(quote)
    }
}

impl From<Trade> for MarketEvent {
    fn from(trade: Trade) -> MarketEvent {
        MarketEvent::Trade(trade)
    }
}

impl From<Sweep> for MarketEvent {
    fn from(sweep: Sweep) -> MarketEvent {
        MarketEvent::Sweep(sweep)
    }
}
