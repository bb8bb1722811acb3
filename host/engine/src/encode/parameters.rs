//! A rulebook as integers, and as the messages that load it.

use pricegate_abi::parameter::{self, FACTOR_ONE, TIERS};
use pricegate_abi::{Kind, Message, ReferenceSource, message};
use pricegate_rules::{AtThreshold, Reference, Rounding, Rulebook, Session, unknown_variant};
use rust_decimal::Decimal;

const SESSIONS: [Session; parameter::SESSIONS] =
    [Session::Early, Session::Core, Session::Late, Session::Overnight];

/// Where a session's parameters are in the back end's table.
pub(super) fn session_index(session: Session) -> usize {
    match session {
        Session::Early => 0,
        Session::Core => 1,
        Session::Late => 2,
        Session::Overnight => 3,
        other => unknown_variant!(other),
    }
}

/// One session's band, with its multiplier applied.
#[derive(Clone, Copy, Debug, Default)]
struct SessionBand {
    floor_micros: u64,
    /// Each tier's percentage, in parts of [`FACTOR_ONE`].
    rates: [u64; TIERS],
    /// Each tier's highest reference.
    bounds_micros: [u64; TIERS],
}

/// A rulebook's multipliers and percentages have at most two decimals.
fn hundredths(value: Decimal) -> u64 {
    value.mantissa() as u64 * 10_u64.pow(2 - value.scale())
}

fn session_band(rulebook: &Rulebook, session: Session) -> SessionBand {
    let multiplier =
        rulebook.session_rule(session).map_or(0, |rule| hundredths(rule.band_multiplier));
    let mut band = SessionBand {
        floor_micros: rulebook.floor().nanos() as u64 / 100_000 * multiplier,
        rates: [0; TIERS],
        bounds_micros: [message::PRICE.max(); TIERS],
    };
    for (at, tier) in rulebook.tiers().iter().enumerate() {
        band.rates[at] = hundredths(tier.percent) * multiplier;
        if let Some(bound) = tier.up_to {
            band.bounds_micros[at] = bound.nanos() as u64 / 1_000;
        }
    }
    band
}

fn source(reference: Reference) -> ReferenceSource {
    match reference {
        Reference::Nbbo => ReferenceSource::Nbbo,
        Reference::Pbbo => ReferenceSource::Pbbo,
        Reference::RoundLotSale => ReferenceSource::RoundLotSale,
        Reference::AnyLotSale => ReferenceSource::AnyLotSale,
        Reference::PriorClose => ReferenceSource::PriorClose,
        other => unknown_variant!(other),
    }
}

pub(super) fn messages(rulebook: &Rulebook, own_lane: u64, lanes_in_use: usize) -> Vec<Message> {
    let mut values = [0; parameter::COUNT];
    for session in SESSIONS {
        let index = session_index(session);
        let band = session_band(rulebook, session);
        for (tier, rate) in band.rates.into_iter().enumerate() {
            values[parameter::factor(index, false, tier)] = FACTOR_ONE + rate;
            values[parameter::factor(index, true, tier)] = FACTOR_ONE.saturating_sub(rate);
            values[parameter::bound(tier)] = band.bounds_micros[tier];
        }
        values[parameter::floor(index)] = band.floor_micros;
        let references = rulebook.session_rule(session).map_or(&[][..], |rule| &rule.references);
        values[parameter::references(index)] =
            references.iter().rev().fold(0, |list, &next| list << 3 | source(next) as u64);
    }
    values[parameter::LANES_IN_USE] = lanes_in_use as u64;
    let options = &mut values[parameter::OPTIONS..];
    parameter::OWN_LANE.put(options, own_lane);
    parameter::ROUND_DOWN.put(options, (rulebook.rounding() == Rounding::Down).into());
    parameter::NO_DMM_INSIDE_LIMIT.put(options, (!rulebook.dmm_may_enter_inside_limit()).into());
    parameter::ACCEPT_AT_THRESHOLD
        .put(options, (rulebook.at_threshold() == AtThreshold::Accept).into());
    parameter::ISO_EXEMPT.put(options, rulebook.iso_exempt().into());

    values.into_iter().enumerate().map(|(address, value)| set(address, value)).collect()
}

pub(super) fn set(address: usize, value: u64) -> Message {
    Message::new(Kind::Parameter, address).with(message::PRICE, value)
}
