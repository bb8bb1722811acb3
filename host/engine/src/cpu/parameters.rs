//! The rulebook's parameters, unpacked for the order path.

use pricegate_abi::ReferenceSource;
use pricegate_abi::parameter::{self, FACTOR_ONE, MAX_REFERENCES, SESSIONS, TIERS};

/// No built-in rulebook has more tiers than this, so the fastest paths look at no more unless they must.
pub(super) const USUAL_TIERS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct SessionParameters {
    pub references: [ReferenceSource; MAX_REFERENCES],
    pub floor_micros: u64,
    /// Each tier's percentage in millionths, for buys and then for sells.
    pub rates: [[u32; TIERS]; 2],
}

#[derive(Clone, Debug)]
pub(super) struct Parameters {
    pub sessions: [SessionParameters; SESSIONS],
    /// The last is never set, and so never exceeded.
    pub bounds_micros: [i64; TIERS],
    pub own_lane: u32,
    pub round_down: bool,
    pub no_dmm_inside_limit: bool,
    pub accept_at_threshold: bool,
    pub iso_exempt: bool,
}

impl Default for Parameters {
    fn default() -> Parameters {
        let session = SessionParameters {
            references: [ReferenceSource::None; MAX_REFERENCES],
            floor_micros: 0,
            rates: [[0; TIERS]; 2],
        };
        Parameters {
            sessions: [session; SESSIONS],
            bounds_micros: [i64::MAX; TIERS],
            own_lane: 0,
            round_down: false,
            no_dmm_inside_limit: false,
            accept_at_threshold: false,
            iso_exempt: false,
        }
    }
}

impl Parameters {
    pub(super) fn set(&mut self, address: usize, value: u64) {
        const BOUNDS: usize = parameter::bound(0);
        const LAST_BOUND: usize = parameter::bound(TIERS - 2);
        const FLOORS: usize = parameter::floor(0);
        const REFERENCE_LISTS: usize = parameter::references(0);
        match address {
            ..BOUNDS => {
                let (session, side, tier) =
                    (address / TIERS / 2, address / TIERS % 2, address % TIERS);
                // The card multiplies by one plus or minus the percentage.
                self.sessions[session].rates[side][tier] = value.abs_diff(FACTOR_ONE) as u32;
            }
            BOUNDS..=LAST_BOUND => self.bounds_micros[address - BOUNDS] = value as i64,
            FLOORS..REFERENCE_LISTS => self.sessions[address - FLOORS].floor_micros = value,
            REFERENCE_LISTS..parameter::OPTIONS => {
                let source =
                    |place| ReferenceSource::ALL.get((value >> (3 * place) & 7) as usize).copied();
                self.sessions[address - REFERENCE_LISTS].references =
                    std::array::from_fn(|place| source(place).unwrap_or(ReferenceSource::None));
            }
            parameter::OPTIONS => {
                self.own_lane = parameter::OWN_LANE.get(&[value]) as u32;
                self.round_down = parameter::ROUND_DOWN.get(&[value]) != 0;
                self.no_dmm_inside_limit = parameter::NO_DMM_INSIDE_LIMIT.get(&[value]) != 0;
                self.accept_at_threshold = parameter::ACCEPT_AT_THRESHOLD.get(&[value]) != 0;
                self.iso_exempt = parameter::ISO_EXEMPT.get(&[value]) != 0;
            }
            // The unused bound of the last tier, and addresses that are not this table's.
            _ => {}
        }
    }
}

/// The row of the table of percentages that a reference price falls in.
#[inline(always)]
pub(super) fn tier<T: Ord + Copy>(bounds: &[T; TIERS], reference: T) -> usize {
    let passed = |bounds: &[T]| bounds.iter().filter(|&&bound| reference > bound).count();
    match reference > bounds[USUAL_TIERS - 1] {
        false => passed(&bounds[..USUAL_TIERS - 1]),
        true => passed(&bounds[..TIERS - 1]),
    }
}
