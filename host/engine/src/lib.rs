//! Exact pre-trade price checks: NYSE Rule 7.31(a)(2)(B) and the like, on the CPU or on a card.
//!
//! ```
//! use pricegate_engine::{Engine, Level, Order, Price, Quote, Rulebook, Side};
//!
//! let mut engine = Engine::new(Rulebook::default());
//! let (ibm, now) = (engine.symbol("IBM")?, "2026-03-02 10:00:00".parse()?);
//! let (bid, ask) = (Level::at("249.98".parse()?), Level::at("250.00".parse()?));
//! engine.apply(now, ibm, Quote::new("ARCX".parse()?, bid, ask))?;
//!
//! let decision = engine.check(now, ibm, &Order::limit(Side::Buy, Price::from_cents(25_750)));
//! assert_eq!(decision.to_string(), "reject price_protection 250.00 nbbo");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Start at [`Engine`]. The [`risk`] module adds a firm's own limits.
//!
//! | Feature | Adds |
//! |---|---|
//! | `vfio` | [`Backend::Fpga`], and a card under [`Backend::Auto`] |
//! | `sim` | [`Backend::Sim`] |
//! | `verilator` | [`Backend::Verilator`]; needs Verilator 5 and a C++ compiler to build |

mod band;
mod batch;
mod card;
mod config;
mod cpu;
mod decode;
mod encode;
mod engine;
mod error;
pub mod port;
mod prefetch;
pub mod risk;
mod status;
mod verify;

pub use batch::Batch;
pub use card::{CardInfo, Fault, Finding, HostReport, inspect_host};
pub use config::{Backend, Config, InjectedFault, Verify};
// A released name, kept for the programs that use it.
#[doc(hidden)]
pub use config::InjectedFault as Rehearsal;
pub use engine::Engine;
pub use error::{Error, UnavailableKind};
pub use pricegate_rules::*;
pub use status::{Failover, Status};
pub use verify::Disagreement;

/// The layer under [`Engine`], for programs that encode their events once and want the CPU path's
/// full speed on the 16-byte messages. Their bits follow the card, so they are not for storing.
///
/// ```
/// use pricegate_engine::wire::{CpuPath, Encoder, Outcome};
/// use pricegate_engine::{Event, Level, Order, Policy, Price, Quote, Rulebook, Side, SymbolId};
///
/// let (mut encoder, mut path) = (Encoder::new(Rulebook::default(), Policy::default()), CpuPath::new());
/// encoder.reserve_symbols(1);
/// path.reserve_symbols(1);
///
/// let (symbol, now) = (SymbolId::from_index(0), "2026-03-02 10:00:00".parse()?);
/// let quote = Quote::new("ARCX".parse()?, Level::ABSENT, Level::at(Price::from_cents(1_000)));
/// let order = Order::limit(Side::Buy, Price::from_cents(1_100));
/// let (mut messages, mut answers) = (encoder.parameters(), Vec::new());
/// for event in [Event::Market(quote.into()), Event::Order(order)] {
///     encoder.event(now, symbol, &event, &mut |message| messages.push(message))?;
/// }
/// path.run(&messages, &mut answers);
/// assert_eq!(answers[0].outcome(), Some(Outcome::PriceProtection));
/// assert_eq!(answers[0].reference_micros(), Some(10_000_000));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub mod wire {
    pub use pricegate_abi::{Answer, Message, Outcome};

    pub use crate::cpu::CpuPath;
    pub use crate::encode::Encoder;
}
