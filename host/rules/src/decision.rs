use std::fmt;

use rust_decimal::Decimal;

use crate::{ParseError, Price, fixed};

/// What becomes of an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Its price is inside the band.
    Accept,
    /// It must not be sent.
    Reject,
    /// No price check applied. The order is passed on; the exchange may still hold or refuse it.
    Unchecked,
}

impl Verdict {
    /// The name used in output.
    pub const fn name(self) -> &'static str {
        match self {
            Verdict::Accept => "accept",
            Verdict::Reject => "reject",
            Verdict::Unchecked => "unchecked",
        }
    }
}

/// Why an order was rejected or left unchecked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// A replace of an id that is not open.
    UnknownOrder,
    /// The reference data does not list the symbol.
    UnknownSymbol,
    /// The size is not a whole number above zero.
    BadSize,
    /// The price is missing, zero or less, or above the highest price.
    BadPrice,
    /// The price is off the tick.
    BadTick,
    /// The type, time in force and modifiers do not go together.
    BadCombination,
    /// A Designated Market Maker unit may not enter an Inside Limit Order.
    NotPermitted,
    /// The symbol has no session at this time.
    NotTrading,
    /// The symbol is halted.
    Halted,
    /// A Market Order with no NBBO on the other side.
    NoContra,
    /// Any other Market Order: it has no price to check.
    MarketOrder,
    /// None of the rulebook's reference prices exists.
    NoReference,
    /// The price is beyond the threshold or, under most rulebooks, at it.
    PriceProtection,
    /// The symbol is on the firm's restricted list.
    Restricted,
    /// The price is at or beyond the firm's own band.
    FirmBand,
    /// The order has more shares than the firm allows.
    MaxSize,
    /// The order is worth more than the firm allows.
    MaxNotional,
    /// The order would take its account over its credit limit.
    GrossCredit,
    /// The account has as many open orders as it may.
    MaxOpenOrders,
    /// The account has sent as many orders in the last second as it may.
    OrderRate,
    /// An order with the same terms has just passed.
    DuplicateOrder,
    /// A check of the embedding program's own rejected it.
    Custom,
    /// The rule does not apply to this kind of order.
    Exempt,
    /// The limit is through the Limit Up-Limit Down band.
    LuldBand,
    /// A restricted short sale is not priced above the national best bid.
    ShortSaleRestricted,
}

impl Reason {
    /// Every reason, in the order above.
    pub const ALL: &[Reason] = {
        use Reason::*;
        &[
            UnknownOrder,
            UnknownSymbol,
            BadSize,
            BadPrice,
            BadTick,
            BadCombination,
            NotPermitted,
            NotTrading,
            Halted,
            NoContra,
            MarketOrder,
            NoReference,
            PriceProtection,
            Restricted,
            FirmBand,
            MaxSize,
            MaxNotional,
            GrossCredit,
            MaxOpenOrders,
            OrderRate,
            DuplicateOrder,
            Custom,
            Exempt,
            LuldBand,
            ShortSaleRestricted,
        ]
    };

    /// The name used in output.
    pub const fn name(self) -> &'static str {
        match self {
            Reason::UnknownOrder => "unknown_order",
            Reason::UnknownSymbol => "unknown_symbol",
            Reason::BadSize => "bad_size",
            Reason::BadPrice => "bad_price",
            Reason::BadTick => "bad_tick",
            Reason::BadCombination => "bad_combination",
            Reason::NotPermitted => "not_permitted",
            Reason::NotTrading => "not_trading",
            Reason::Halted => "halted",
            Reason::NoContra => "no_contra",
            Reason::MarketOrder => "market_order",
            Reason::NoReference => "no_reference",
            Reason::PriceProtection => "price_protection",
            Reason::Restricted => "restricted",
            Reason::FirmBand => "firm_band",
            Reason::MaxSize => "max_size",
            Reason::MaxNotional => "max_notional",
            Reason::GrossCredit => "gross_credit",
            Reason::MaxOpenOrders => "max_open_orders",
            Reason::OrderRate => "order_rate",
            Reason::DuplicateOrder => "duplicate_order",
            Reason::Custom => "custom",
            Reason::Exempt => "exempt",
            Reason::LuldBand => "luld_band",
            Reason::ShortSaleRestricted => "short_sale_restricted",
        }
    }
}

/// Where a reference price came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Source {
    /// The national best bid or offer.
    Nbbo,
    /// The protected best bid or offer.
    Pbbo,
    /// The day's last sale.
    LastSale,
    /// The official close of the day before.
    PriorClose,
}

impl Source {
    /// Every source, in the order above.
    pub const ALL: &[Source] = &[Source::Nbbo, Source::Pbbo, Source::LastSale, Source::PriorClose];

    /// The name used in output.
    pub const fn name(self) -> &'static str {
        match self {
            Source::Nbbo => "nbbo",
            Source::Pbbo => "pbbo",
            Source::LastSale => "last_sale",
            Source::PriorClose => "prior_close",
        }
    }
}

/// The price at which rejects begin, in trillionths of a dollar: a six-decimal reference times a
/// six-decimal rate needs all twelve.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Threshold(u64);

impl Threshold {
    /// From trillionths of a dollar.
    #[inline]
    pub const fn from_picos(picos: u64) -> Threshold {
        Threshold(picos)
    }

    /// In trillionths of a dollar.
    pub const fn picos(self) -> u64 {
        self.0
    }
}

impl From<Threshold> for Decimal {
    fn from(threshold: Threshold) -> Decimal {
        Decimal::from_i128_with_scale(threshold.0.into(), 12).normalize()
    }
}

impl TryFrom<Decimal> for Threshold {
    type Error = ParseError;

    fn try_from(dollars: Decimal) -> Result<Threshold, ParseError> {
        fixed::from_decimal(dollars, 12).map(Threshold)
    }
}

/// At least two decimals, and never rounded.
impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fixed::write(f, false, self.0, 12, 2)
    }
}

impl fmt::Debug for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${self}")
    }
}

/// The band that an order was held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Band {
    /// The reference price.
    pub reference: Price,
    /// Where it came from.
    pub source: Source,
    /// `None` for a sell whose threshold is zero or less.
    pub threshold: Option<Threshold>,
}

impl Band {
    /// A band from its parts.
    #[inline]
    pub const fn new(reference: Price, source: Source, threshold: Option<Threshold>) -> Band {
        Band { reference, source, threshold }
    }
}

/// The national best bid and offer (NBBO), and the protected best bid and offer (PBBO).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BestQuotes {
    /// The highest bid of all venues.
    pub nbb: Option<Price>,
    /// The lowest offer of all venues.
    pub nbo: Option<Price>,
    /// The highest bid that is neither manual nor swept.
    pub pbb: Option<Price>,
    /// The lowest offer that is neither manual nor swept.
    pub pbo: Option<Price>,
}

impl BestQuotes {
    /// From the NBB, NBO, PBB and PBO, in that order.
    #[inline]
    pub const fn new([nbb, nbo, pbb, pbo]: [Option<Price>; 4]) -> BestQuotes {
        BestQuotes { nbb, nbo, pbb, pbo }
    }

    /// The NBB, NBO, PBB and PBO, in that order.
    pub const fn prices(self) -> [Option<Price>; 4] {
        [self.nbb, self.nbo, self.pbb, self.pbo]
    }
}

/// The answer to one order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// Accept, reject or unchecked.
    pub verdict: Verdict,
    /// Why, unless it was accepted.
    pub reason: Option<Reason>,
    /// The band, if one was applied.
    pub band: Option<Band>,
    /// The best quotes as the order saw them. All `None` unless they were asked for.
    pub best: BestQuotes,
}

impl Decision {
    /// A decision with no band and no best quotes.
    #[inline]
    pub const fn new(verdict: Verdict, reason: Option<Reason>) -> Decision {
        Decision { verdict, reason, band: None, best: BestQuotes::new([None; 4]) }
    }

    /// Whether the order must not be sent.
    #[inline]
    pub fn is_reject(&self) -> bool {
        self.verdict == Verdict::Reject
    }
}

/// The verdict, then the reason, reference and source where there are any.
impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.verdict.name())?;
        if let Some(reason) = self.reason {
            write!(f, " {}", reason.name())?;
        }
        if let Some(band) = self.band {
            write!(f, " {} {}", band.reference, band.source.name())?;
        }
        Ok(())
    }
}

/// The user's own choices about what to reject, apart from the exchange's rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Policy {
    /// Reject, with the same reason, what is otherwise `not_trading`, `halted` or `no_reference`.
    pub fail_closed: bool,
    /// Reject orders in symbols that the reference data does not list.
    pub listed_only: bool,
    /// Reject a buy above the upper Limit Up-Limit Down band, and a sell below the lower.
    pub luld: bool,
    /// Reject a short sale at or below the national best bid while the symbol is restricted.
    pub short_sale_test: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lists_have_every_variant_in_order() {
        // The compiler asks for an arm in `name` for each variant, so those are counted.
        let arms = |of: &str| include_str!("decision.rs").matches(&format!("  {of}::")).count();
        assert!(Reason::ALL.iter().map(|&reason| reason as usize).eq(0..arms("Reason")));
        assert!(Source::ALL.iter().map(|&source| source as usize).eq(0..arms("Source")));
    }
}
