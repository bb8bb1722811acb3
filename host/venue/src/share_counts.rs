//! Accounts for every share of an order.
//!
//! A share is in exactly one of four states, and only the methods here move it to another:
//!
//! ```text
//! cancelled <--- resting ---> filled
//!                 |   ^         ^
//!                 v   |         |
//!                 routed -------+
//! ```
//!
//! Money rests on these counts, so the assertions run in release builds too. They catch bugs in the
//! matcher. Sizes from users and answers from away markets are validated before they get here.

use pricegate_engine::Shares;

/// The whole shares in a size, without any fraction.
pub(crate) fn whole_shares(shares: Shares) -> i64 {
    shares.millionths() / Shares::new(1).millionths()
}

/// An order's size, which always equals filled plus routed plus resting plus cancelled.
#[derive(Debug)]
pub(crate) struct ShareCounts {
    size: i64,
    filled: i64,
    routed: i64,
    resting: i64,
    cancelled: i64,
}

impl ShareCounts {
    pub(crate) fn new(size: i64) -> ShareCounts {
        let counts = ShareCounts { size, filled: 0, routed: 0, resting: size, cancelled: 0 };
        counts.assert_balanced();
        counts
    }

    /// The shares that have traded, here or away.
    pub(crate) fn filled(&self) -> i64 {
        self.filled
    }

    /// The shares that away markets have yet to answer for.
    pub(crate) fn routed(&self) -> i64 {
        self.routed
    }

    /// The open shares at this venue: on the book, queued, or being worked.
    pub(crate) fn resting(&self) -> i64 {
        self.resting
    }

    /// The shares that may still trade, here or away. FIX calls this `LeavesQty`.
    pub(crate) fn leaves(&self) -> i64 {
        self.resting + self.routed
    }

    /// Records a trade on this book.
    pub(crate) fn fill(&mut self, shares: i64) {
        transfer(shares, &mut self.resting, &mut self.filled);
        self.assert_balanced();
    }

    /// Records a route to an away market.
    pub(crate) fn route(&mut self, shares: i64) {
        transfer(shares, &mut self.resting, &mut self.routed);
        self.assert_balanced();
    }

    /// Records that an away market filled routed shares.
    pub(crate) fn fill_routed(&mut self, shares: i64) {
        transfer(shares, &mut self.routed, &mut self.filled);
        self.assert_balanced();
    }

    /// Records that an away market gave routed shares back.
    pub(crate) fn return_routed(&mut self, shares: i64) {
        transfer(shares, &mut self.routed, &mut self.resting);
        self.assert_balanced();
    }

    /// Cancels all the resting shares, and returns how many there were.
    pub(crate) fn cancel_resting(&mut self) -> i64 {
        let shares = std::mem::take(&mut self.resting);
        self.cancelled += shares;
        self.assert_balanced();
        shares
    }

    /// How many shares would rest after a replace to `size`. As in FIX, that size includes what has
    /// been filled or routed, so the result can be zero or less.
    pub(crate) fn resting_if_resized(&self, size: i64) -> i64 {
        size - self.filled - self.routed
    }

    /// Records a replace that leaves shares to rest. Any other replace cancels the resting shares.
    pub(crate) fn resize(&mut self, size: i64) {
        let resting = self.resting_if_resized(size);
        assert!(resting > 0, "a size of {size} leaves nothing to rest: {self:?}");
        // The new size does not include shares that an earlier, smaller size cancelled.
        (self.size, self.resting, self.cancelled) = (size, resting, 0);
        self.assert_balanced();
    }

    fn assert_balanced(&self) {
        let parts = [self.filled, self.routed, self.resting, self.cancelled];
        assert!(
            parts.iter().all(|&part| part >= 0) && parts.iter().sum::<i64>() == self.size,
            "an order's shares do not add up to its size: {self:?}"
        );
    }
}

#[track_caller]
fn transfer(shares: i64, from: &mut i64, to: &mut i64) {
    assert!(0 < shares && shares <= *from, "cannot move {shares} shares out of {from}");
    *from -= shares;
    *to += shares;
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::ShareCounts;

    /// An order for 100 shares, of which 10 are filled, 30 routed and 60 resting.
    fn partly_worked() -> ShareCounts {
        let mut counts = ShareCounts::new(100);
        counts.fill(10);
        counts.route(30);
        counts
    }

    #[test]
    fn a_move_takes_at_least_one_share_and_no_more_than_there_are() {
        for (name, step, available) in [
            ("fill", ShareCounts::fill as fn(&mut ShareCounts, i64), 60),
            ("route", ShareCounts::route, 60),
            ("fill_routed", ShareCounts::fill_routed, 30),
            ("return_routed", ShareCounts::return_routed, 30),
        ] {
            let allowed = [-1, 0, 1, available, available + 1]
                .map(|shares| catch_unwind(|| step(&mut partly_worked(), shares)).is_ok());
            assert_eq!(allowed, [false, false, true, true, false], "{name}");
        }
    }

    #[test]
    #[should_panic(expected = "do not add up")]
    fn a_lost_share_is_caught_at_the_next_move() {
        let mut counts = partly_worked();
        counts.resting -= 1;
        counts.fill(1);
    }

    #[test]
    #[should_panic(expected = "nothing to rest")]
    fn a_resize_must_leave_shares_to_rest() {
        partly_worked().resize(40);
    }
}
