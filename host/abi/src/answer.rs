//! The 24-byte answer, back end to host.

use crate::{Field, MICRO_BITS, QUOTE_BITS};

/// An [`Outcome`].
pub const OUTCOME: Field = Field::at(0, 4);
/// A [`ReferenceSource`]: which price is the reference. Zero unless the band was applied.
pub const SOURCE: Field = OUTCOME.then(3);
/// The reference price in millionths of a dollar. Zero unless the band was applied.
pub const REFERENCE: Field = SOURCE.then(MICRO_BITS);
/// The NBB, NBO, PBB and PBO in ten-thousandths of a dollar. Zero if absent or not asked for.
pub const BEST: [Field; 4] = {
    let nbb = REFERENCE.then(QUOTE_BITS);
    let nbo = nbb.then(QUOTE_BITS);
    let pbb = nbo.then(QUOTE_BITS);
    [nbb, nbo, pbb, pbb.then(QUOTE_BITS)]
};
/// How many bits of an answer are used. The rest are zero.
pub const BITS: usize = BEST[3].offset + QUOTE_BITS;

/// The row of the verdict table that decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the reason of the same name")]
#[non_exhaustive]
pub enum Outcome {
    Accept = 0,
    UnknownSymbol = 1,
    BadSize = 2,
    BadPrice = 3,
    BadTick = 4,
    BadCombination = 5,
    NotPermitted = 6,
    NotTrading = 7,
    Halted = 8,
    NoContra = 9,
    MarketOrder = 10,
    NoReference = 11,
    PriceProtection = 12,
    /// No order: the host asked only for the best quotes.
    Query = 13,
    Exempt = 14,
}

impl Outcome {
    /// Every outcome, by code.
    #[doc(hidden)]
    pub const ALL: [Outcome; 15] = {
        use Outcome::*;
        [
            Accept,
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
            Query,
            Exempt,
        ]
    };
}

/// One of the prices that can be the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the rulebook's reference of the same name")]
pub enum ReferenceSource {
    None = 0,
    Nbbo = 1,
    Pbbo = 2,
    RoundLotSale = 3,
    AnyLotSale = 4,
    PriorClose = 5,
}

impl ReferenceSource {
    /// Every source, by code.
    pub const ALL: [ReferenceSource; 6] = [
        ReferenceSource::None,
        ReferenceSource::Nbbo,
        ReferenceSource::Pbbo,
        ReferenceSource::RoundLotSale,
        ReferenceSource::AnyLotSale,
        ReferenceSource::PriorClose,
    ];
}

/// The answer to one order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Answer(pub [u64; 3]);

impl Answer {
    /// Sets a field that is zero so far.
    #[doc(hidden)]
    #[inline(always)]
    #[must_use]
    pub const fn with(mut self, field: Field, value: u64) -> Answer {
        field.put(&mut self.0, value);
        self
    }

    /// Reads a field.
    #[doc(hidden)]
    #[inline(always)]
    pub const fn get(self, field: Field) -> u64 {
        field.get(&self.0)
    }

    /// The outcome, unless its code is not one.
    #[inline]
    pub fn outcome(self) -> Option<Outcome> {
        Outcome::ALL.get(self.get(OUTCOME) as usize).copied()
    }

    /// The reference price in millionths of a dollar, if the band was applied.
    #[inline]
    pub fn reference_micros(self) -> Option<u64> {
        Some(self.get(REFERENCE)).filter(|&micros| micros != 0)
    }

    /// The reference's source, unless its code is not one.
    #[doc(hidden)]
    #[inline]
    pub fn source(self) -> Option<ReferenceSource> {
        ReferenceSource::ALL.get(self.get(SOURCE) as usize).copied()
    }

    /// The released name of [`Answer::source`].
    #[doc(hidden)]
    pub fn pick(self) -> Option<ReferenceSource> {
        self.source()
    }
}

// Released names, kept for the programs that use them.
#[doc(hidden)]
pub use {ReferenceSource as Pick, SOURCE as PICK};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layout_is_pinned() {
        assert_eq!((size_of::<Answer>(), BITS), (24, 188));
        assert_eq!(BEST.map(|field| field.offset), [48, 83, 118, 153]);
        assert!(Outcome::ALL.iter().enumerate().all(|(code, &outcome)| outcome as usize == code));
        assert!(
            ReferenceSource::ALL.iter().enumerate().all(|(code, &source)| source as usize == code)
        );
    }

    #[test]
    fn a_field_may_span_two_words() {
        let answer = Answer::default().with(BEST[0], 0x4_0001_8001);
        assert_eq!(answer.0, [0x8001 << 48, 0x4_0001, 0]);
        assert_eq!(BEST.map(|field| answer.get(field)), [0x4_0001_8001, 0, 0, 0]);
    }
}
