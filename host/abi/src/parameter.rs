//! The rulebook as a back end holds it: a small table, written by
//! [`Kind::Parameter`](crate::Kind::Parameter) messages. Every entry must be written before the first
//! order or sweep.

use crate::Field;

/// Sessions, each with parameters of its own.
pub const SESSIONS: usize = 4;
/// Rows in the table of percentages.
pub const TIERS: usize = 8;
/// Places in a session's list of references.
pub const MAX_REFERENCES: usize = 5;
/// Bits of a factor.
pub const FACTOR_BITS: usize = 24;
/// The factor that stands for 1.
pub const FACTOR_ONE: u64 = 1_000_000;

/// The address of a factor: 1 plus the percentage for a buy, 1 minus it (but at least 0) for a
/// sell, times [`FACTOR_ONE`]. The session's multiplier is included.
#[inline]
pub const fn factor(session: usize, sell: bool, tier: usize) -> usize {
    (session * 2 + sell as usize) * TIERS + tier
}

/// The address of the highest reference in a tier, in millionths of a dollar. The last tier has
/// none; a rulebook with fewer tiers sets the spare bounds to all ones.
#[inline]
pub const fn bound(tier: usize) -> usize {
    factor(SESSIONS, false, 0) + tier
}

/// The address of a session's floor times its multiplier, in millionths of a dollar.
#[inline]
pub const fn floor(session: usize) -> usize {
    bound(TIERS) + session
}

/// The address of a session's references: [`MAX_REFERENCES`] codes of [`ReferenceSource`](crate::ReferenceSource), three bits
/// each, the first choice lowest.
#[inline]
pub const fn references(session: usize) -> usize {
    floor(SESSIONS) + session
}

/// The address of the options, which are the fields from [`OWN_LANE`] on.
pub const OPTIONS: usize = references(SESSIONS);
/// The address of the number of lanes in use. It must cover a lane before that lane's first quote.
/// A card reads every lane at once and ignores it; the CPU path reads only these.
pub const LANES_IN_USE: usize = OPTIONS + 1;
/// The number of addresses.
pub const COUNT: usize = LANES_IN_USE + 1;

/// The lane that is never swept.
pub const OWN_LANE: Field = Field::at(0, 5);
/// Thresholds are cut to the tick.
pub const ROUND_DOWN: Field = OWN_LANE.then(1);
/// DMM units may not enter Inside Limit Orders.
pub const NO_DMM_INSIDE_LIMIT: Field = ROUND_DOWN.then(1);
/// An order priced exactly at the threshold passes.
pub const ACCEPT_AT_THRESHOLD: Field = NO_DMM_INSIDE_LIMIT.then(1);
/// The band does not apply to an Intermarket Sweep Order.
pub const ISO_EXEMPT: Field = ACCEPT_AT_THRESHOLD.then(1);

// Released names, kept for the programs that use them.
#[doc(hidden)]
pub use {MAX_REFERENCES as PICKS, NO_DMM_INSIDE_LIMIT as BAR_DMM, references as picks};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_pinned() {
        assert_eq!(
            [factor(3, true, 7), bound(0), floor(0), references(0), OPTIONS],
            [63, 64, 72, 76, 80]
        );
    }
}
