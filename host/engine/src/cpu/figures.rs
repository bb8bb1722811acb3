//! The rulebook's figures, unpacked for the order path.

use pricegate_abi::Pick;
use pricegate_abi::figure::{self, PICKS, SESSIONS, TIERS};

/// Every built-in rulebook has this many tiers, so the fastest paths look at no more unless they must.
pub(super) const USUAL_TIERS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct SessionFigures {
    pub picks: [Pick; PICKS],
    pub floor_micros: u64,
    /// By side (buy first), then tier.
    pub factors: [[u32; TIERS]; 2],
}

#[derive(Clone, Debug)]
pub(super) struct Figures {
    pub sessions: [SessionFigures; SESSIONS],
    /// The last is never set, and so never exceeded.
    pub bounds_micros: [i64; TIERS],
    pub own_lane: u32,
    pub round_down: bool,
    pub bar_dmm: bool,
}

impl Default for Figures {
    fn default() -> Figures {
        let session = SessionFigures {
            picks: [Pick::None; PICKS],
            floor_micros: 0,
            factors: [[0; TIERS]; 2],
        };
        Figures {
            sessions: [session; SESSIONS],
            bounds_micros: [i64::MAX; TIERS],
            own_lane: 0,
            round_down: false,
            bar_dmm: false,
        }
    }
}

impl Figures {
    pub(super) fn set(&mut self, address: usize, value: u64) {
        const BOUNDS: usize = figure::bound(0);
        const LAST_BOUND: usize = figure::bound(TIERS - 2);
        const FLOORS: usize = figure::floor(0);
        const PICK_LISTS: usize = figure::picks(0);
        match address {
            ..BOUNDS => {
                let (session, side, tier) =
                    (address / TIERS / 2, address / TIERS % 2, address % TIERS);
                self.sessions[session].factors[side][tier] = value as u32;
            }
            BOUNDS..=LAST_BOUND => self.bounds_micros[address - BOUNDS] = value as i64,
            FLOORS..PICK_LISTS => self.sessions[address - FLOORS].floor_micros = value,
            PICK_LISTS..figure::OPTIONS => {
                let pick = |place| Pick::ALL.get((value >> (3 * place) & 7) as usize).copied();
                self.sessions[address - PICK_LISTS].picks =
                    std::array::from_fn(|place| pick(place).unwrap_or(Pick::None));
            }
            figure::OPTIONS => {
                self.own_lane = figure::OWN_LANE.get(&[value]) as u32;
                self.round_down = figure::ROUND_DOWN.get(&[value]) != 0;
                self.bar_dmm = figure::BAR_DMM.get(&[value]) != 0;
            }
            _ => {}
        }
    }
}

/// The row of the table of percentages that a reference price falls in.
#[inline(always)]
pub(crate) fn tier<T: Ord + Copy>(bounds: &[T; TIERS], reference: T) -> usize {
    let passed = |bounds: &[T]| bounds.iter().filter(|&&bound| reference > bound).count();
    match reference > bounds[USUAL_TIERS - 1] {
        false => passed(&bounds[..USUAL_TIERS - 1]),
        true => passed(&bounds[..TIERS - 1]),
    }
}
