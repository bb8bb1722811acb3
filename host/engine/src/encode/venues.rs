//! Gives venues lanes in the order in which they first quote, which keeps rows short.

use pricegate_abi::{MAX_LANES, Message, parameter};
use pricegate_rules::Venue;

use super::parameters;
use crate::Error;

/// This step leads beyond any table.
const NO_LANE: u32 = 1 << 31;

/// The low five bits of a venue's SIP letter, or zero for the consolidated feed.
#[inline(always)]
pub(crate) fn letter_of(venue: Venue) -> Option<usize> {
    // Any other venue has a MIC, which fills all four bytes.
    u8::try_from(u32::from_le_bytes(venue.code())).ok().map(|letter| usize::from(letter % 32))
}

#[derive(Clone, Debug)]
pub(super) struct VenueLanes {
    /// The lane of the rulebook's own venue.
    pub own: u64,
    by_lane: Vec<Venue>,
    /// A faster look-up: for each [letter](letter_of), what to add to it to get its lane.
    pub steps: [u32; MAX_LANES],
}

impl VenueLanes {
    pub(super) fn new(own: Venue) -> VenueLanes {
        let mut by_lane = Vec::with_capacity(MAX_LANES);
        by_lane.push(own);
        VenueLanes { own: 0, by_lane, steps: [NO_LANE; _] }
    }

    pub(super) fn in_use(&self) -> usize {
        self.by_lane.len()
    }

    pub(super) fn all(&self) -> &[Venue] {
        &self.by_lane
    }

    pub(super) fn lane(&self, venue: Venue) -> Option<u64> {
        self.by_lane.iter().position(|&known| known == venue).map(|lane| lane as u64)
    }

    #[inline(always)]
    fn lane_by_letter(&self, letter: usize) -> Option<u64> {
        let lane = (letter as u32).wrapping_add(self.steps[letter % MAX_LANES]);
        (lane < MAX_LANES as u32).then_some(lane.into())
    }

    #[inline(always)]
    pub(super) fn lane_or_add(
        &mut self,
        venue: Venue,
        send: &mut impl FnMut(Message),
    ) -> Result<u64, Error> {
        match letter_of(venue).and_then(|letter| self.lane_by_letter(letter)) {
            Some(lane) => Ok(lane),
            None => self.search_or_add(venue, send),
        }
    }

    fn search_or_add(
        &mut self,
        venue: Venue,
        send: &mut impl FnMut(Message),
    ) -> Result<u64, Error> {
        let lane = self.lane(venue).unwrap_or(self.by_lane.len() as u64);
        if lane == MAX_LANES as u64 {
            return Err(Error::TooManyVenues(venue));
        }
        if lane == self.by_lane.len() as u64 {
            self.by_lane.push(venue);
            send(parameters::set(parameter::LANES_IN_USE, lane + 1));
        }
        if let Some(letter) = letter_of(venue) {
            self.steps[letter] = (lane as u32).wrapping_sub(letter as u32);
        }
        Ok(lane)
    }
}
