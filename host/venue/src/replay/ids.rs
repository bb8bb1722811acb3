//! Which symbol has each id, and which instructions are still to be played.

use std::collections::BTreeSet;

use pricegate_engine::{SymbolId, Timestamp};
use pricegate_feeds::{Action, Feed, OrderId};

use super::lanes::Moment;

/// The latest order with some id that was not rejected.
#[derive(Clone, Copy)]
pub(super) struct Holder {
    pub symbol: SymbolId,
    pub since: Timestamp,
    /// `None` while it is open.
    pub until: Option<Moment>,
}

/// What the orders read so far say of one id.
#[derive(Clone, Copy, Default)]
struct Uses {
    /// The index and symbol of the first to be read.
    first_read: Option<(usize, SymbolId)>,
    earliest: Option<Timestamp>,
    in_several_symbols: bool,
    holder: Option<Holder>,
}

#[derive(Default)]
pub(super) struct Ids {
    by_id: Vec<Uses>,
    /// By id, then in time order.
    unplayed: BTreeSet<(usize, Moment)>,
    /// Once the feed has ended and every step is played, what is left, latest first.
    leftovers: Vec<Moment>,
    learnt: usize,
}

fn entry(feed: &Feed, index: usize) -> (usize, Moment) {
    let instruction = &feed.instructions()[index];
    (instruction.id.index(), Moment::of_instruction(instruction.counts_at, index))
}

impl Ids {
    /// Takes in the instructions that the feed has read since the last call, and returns the strays.
    pub(super) fn learn(&mut self, feed: &Feed) -> Vec<usize> {
        let count = feed.instructions().len();
        let new = std::mem::replace(&mut self.learnt, count)..count;
        self.by_id.resize(feed.ids().count(), Uses::default());
        for index in new.clone() {
            let (id, moment) = entry(feed, index);
            self.unplayed.insert((id, moment));
            let instruction = &feed.instructions()[index];
            if let (Action::New(_), Some(symbol)) = (instruction.action, instruction.symbol) {
                let uses = &mut self.by_id[id];
                let (_, first_symbol) = *uses.first_read.get_or_insert((index, symbol));
                uses.in_several_symbols |= first_symbol != symbol;
                let earliest = uses.earliest.get_or_insert(instruction.counts_at);
                *earliest = instruction.counts_at.min(*earliest);
            }
        }
        new.filter(|&index| self.is_stray(feed, index)).collect()
    }

    /// Whether this instruction was read before every order with its id, and is earlier than all of
    /// them. Any other has its place from the feed, which knows how ties and steps back go.
    pub(super) fn is_stray(&self, feed: &Feed, index: usize) -> bool {
        let instruction = &feed.instructions()[index];
        let Uses { first_read, earliest, .. } = self.by_id[instruction.id.index()];
        first_read.is_none_or(|(first, _)| index < first)
            && earliest.is_none_or(|earliest| instruction.counts_at < earliest)
    }

    /// Whether another symbol may have to play an earlier instruction with this one's id first.
    pub(super) fn has_earlier_in_other_symbol(&self, feed: &Feed, index: usize) -> bool {
        let (id, moment) = entry(feed, index);
        let earlier = (id, Moment::of_market(Timestamp::MIN))..(id, moment);
        self.by_id[id].in_several_symbols && self.unplayed.range(earlier).next().is_some()
    }

    /// Says whether it had not been played before.
    pub(super) fn mark_played(&mut self, feed: &Feed, index: usize) -> bool {
        self.unplayed.remove(&entry(feed, index))
    }

    /// Takes the earliest instruction that no symbol played. Only for the end of the feed.
    pub(super) fn take_leftover(&mut self) -> Option<usize> {
        if !self.unplayed.is_empty() {
            let unplayed = std::mem::take(&mut self.unplayed);
            self.leftovers = unplayed.into_iter().map(|(_, moment)| moment).collect();
            self.leftovers.sort_unstable_by(|one, other| other.cmp(one));
        }
        self.leftovers.pop()?.instruction()
    }

    pub(super) fn holder(&self, id: OrderId) -> Option<Holder> {
        self.by_id[id.index()].holder
    }

    pub(super) fn hold(&mut self, id: OrderId, symbol: SymbolId, since: Timestamp) {
        self.by_id[id.index()].holder = Some(Holder { symbol, since, until: None });
    }

    /// Follows the latest report on the order with this id in `symbol`.
    pub(super) fn update(&mut self, id: OrderId, symbol: SymbolId, done: Option<Moment>) {
        if let Some(holder) =
            self.by_id[id.index()].holder.as_mut().filter(|held| held.symbol == symbol)
        {
            holder.until = done;
        }
    }
}
