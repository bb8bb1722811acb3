//! The steps that a replay has read and not yet played.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use pricegate_engine::{SymbolId, Timestamp, unknown_variant};
use pricegate_feeds::Step;

use super::position::StepPosition;

/// An empty buffer frees any capacity beyond this many steps.
const MAX_SPARE_STEPS: usize = 16;

/// Orphans, earliest first. An orphan is a replace or cancel that comes before any order with its
/// id. A feed gives it as a step late or never, so the replay queues it here to refuse it at the
/// right time.
#[derive(Default)]
pub(super) struct Orphans(BinaryHeap<Reverse<StepPosition>>);

impl Orphans {
    pub(super) fn push(&mut self, position: StepPosition) {
        self.0.push(Reverse(position));
    }

    /// The instruction index of the earliest orphan, if it is before `limit`.
    pub(super) fn pop_before(&mut self, limit: StepPosition) -> Option<usize> {
        self.0.peek().filter(|Reverse(first)| *first < limit)?;
        self.0.pop()?.0.instruction()
    }
}

/// One symbol's steps, in the order in which the feed gave them.
#[derive(Default)]
pub(super) struct SymbolBuffer {
    /// The symbol's id in the engine, which numbers its symbols apart from the feed.
    pub engine_id: Option<SymbolId>,
    /// The orphans whose rows name this symbol.
    pub orphans: Orphans,
    steps: VecDeque<Step>,
    read_to: Option<Timestamp>,
    played_to: Option<Timestamp>,
}

impl SymbolBuffer {
    pub(super) fn push(&mut self, time: Timestamp, step: Step) {
        self.read_to = self.read_to.max(Some(time));
        self.steps.push_back(step);
    }

    pub(super) fn first(&self) -> Option<StepPosition> {
        match *self.steps.front()? {
            Step::Market(time, ..) => Some(StepPosition::of_market(time)),
            Step::Instruction(time, _, index) => Some(StepPosition::of_instruction(time, index)),
            other => unknown_variant!(other),
        }
    }

    pub(super) fn pop(&mut self) -> Step {
        self.played_to = self.played_to.max(self.first().map(|first| first.time));
        let step = self.steps.pop_front().expect("the caller saw a step");
        if self.steps.is_empty() {
            self.steps.shrink_to(MAX_SPARE_STEPS);
        }
        step
    }

    /// Whether a step later than `time` has been played.
    pub(super) fn has_passed(&self, time: Timestamp) -> bool {
        self.played_to > Some(time)
    }

    /// Whether no step before `position` is still to come.
    pub(super) fn has_played_to(&self, position: StepPosition) -> bool {
        self.read_to > Some(position.time) && self.first().is_none_or(|first| first > position)
    }
}
