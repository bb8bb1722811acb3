//! Every public name of `pricegate-abi`.

use std::sync::atomic::AtomicU64;

use bytemuck::{Pod, Zeroable};
use pricegate_abi::register::Register;
use pricegate_abi::{
    Answer, Bus, Capacity, Field, Kind, Message, Outcome, Pick, answer, figure, message, register,
    ring,
};

use super::{Value, any};

types! {
    answer::Outcome: Value {
        Accept, UnknownSymbol, BadSize, BadPrice, BadTick, BadCombination, NotPermitted, NotTrading,
        Halted, NoContra, MarketOrder, NoReference, PriceProtection, Query, const ALL: [Outcome; _],
    }
    answer::Pick: Value {
        None, Nbbo, Pbbo, RoundLotSale, AnyLotSale, PriorClose, const ALL: [Pick; _],
    }
    answer::Answer: Value, Default {
        0: [u64; 3], const fn with(This, Field, u64) -> This, const fn get(This, Field) -> u64,
        fn outcome(This) -> Option<Outcome>, fn reference_micros(This) -> Option<u64>,
        fn pick(This) -> Option<Pick>,
    }
    message::Kind: Value {
        Quote, Order, Sale, Status, Sweep, Lapse, Clear, Figure,
        const fn from_code(u64) -> Option<This>,
    }
    message::Message: Value, Default, Pod, Zeroable {
        0: [u64; 2], const fn new(Kind, usize) -> This, const fn with(This, Field, u64) -> This,
        const fn with_flag(This, Field, bool) -> This, const fn get(This, Field) -> u64,
        const fn flag(This, Field) -> bool, fn quarter(&This, usize) -> u32,
        const fn is(This, Kind) -> bool, const fn symbol(This) -> usize,
        const fn lane(This) -> usize,
    }
    register::Register: Value {
        Identity, Version, Symbols, Lanes, Run, Idle, Errors, Scratch, MessageRingLow,
        MessageRingHigh, MessageRingMask, ResultRingLow, ResultRingHigh, ResultRingMask,
        PositionLow, PositionHigh, MessagesSent, ResultsTaken, MessagesConsumed, ResultsWritten,
        ReadsIssued, Cycles, const ALL: &[(Register, &str, &str)], const fn offset(This) -> usize,
    }
    ring::Result: Value {
        0: [u64; 4], fn new(Answer, u32, u32) -> This, fn answer(This) -> Answer,
        fn sequence(This) -> u32,
    }
    ring::Position: Value, Default {
        consumed: u16, errors: u16, fn to_word(This) -> u64, fn from_word(u64) -> Option<This>,
    }
    Field: Value {
        offset: usize, width: usize, const fn max(This) -> u64, const fn get(This, &[u64]) -> u64,
        const fn put(This, &mut [u64], u64),
    }
    Capacity: Value { symbols: usize, lanes: usize, const FULL: This }
}

modules! {
    answer {
        const OUTCOME: Field, const PICK: Field, const REFERENCE: Field, const BEST: [Field; 4],
        const BITS: usize,
    }
    figure {
        const SESSIONS: usize, const TIERS: usize, const PICKS: usize, const FACTOR_BITS: usize,
        const FACTOR_ONE: u64, const fn factor(usize, bool, usize) -> usize,
        const fn bound(usize) -> usize, const fn floor(usize) -> usize,
        const fn picks(usize) -> usize, const OPTIONS: usize, const LANES_IN_USE: usize,
        const COUNT: usize, const OWN_LANE: Field, const ROUND_DOWN: Field, const BAR_DMM: Field,
    }
    message::order {
        const SELL: Field, const INSIDE_LIMIT: Field, const MARKET: Field, const IOC: Field,
        const ROUTABLE_IOC: Field, const ISO: Field, const ALO: Field, const NO_ROUTE: Field,
        const DMM: Field, const REPORT_BEST: Field, const PRESET: Field,
    }
    message::status {
        const SESSION: Field, const TRADING: Field, const HALTED: Field, const HALF_PENNY: Field,
    }
    message::sale { const ROUND_LOT: Field, const ANY_LOT: Field, const PRIOR_CLOSE: Field }
    message::sweep { const SELL: Field, const ONE_LANE: Field }
    message {
        const MANUAL_BID: Field, const PRICE: Field, const KIND: Field, const MANUAL_ASK: Field,
        const OPERAND: Field, const LANE: Field, const SYMBOL: Field,
    }
    register::errors {
        const FAILED_READ: u32, const BAD_DOORBELL: u32, const NOT_BUS_MASTER: u32,
        const UNSUPPORTED_REQUEST: u32, const FATAL: u32,
    }
    register {
        const PCI_VENDOR: u16, const PCI_DEVICE: u16, const BAR_BYTES: usize, const IDENTITY: u32,
        const INTERFACE_VERSION: u32,
    }
    ring { const RESULT_BYTES: usize, fn crc(u32, &[u8]) -> u32, fn digest(u32, Message) -> u32 }
    pricegate_abi {
        const QUOTE_BITS: usize, const MICRO_BITS: usize, const MICROS_PER_UNIT: u64,
        const UNITS_PER_DOLLAR: u64, const HIGHEST_UNITS: u64, const CYCLE_NS: u64,
        const MAX_LANES: usize, const MAX_SYMBOLS: usize,
    }
}

const _: fn(Answer) -> answer::Answer = |same| same;
const _: fn(Outcome) -> answer::Outcome = |same| same;
const _: fn(Pick) -> answer::Pick = |same| same;
const _: fn(Kind) -> message::Kind = |same| same;
const _: fn(Message) -> message::Message = |same| same;

const _: (Answer, Message) = (Answer([0; 3]), Message([0; 2]));
const _: usize = OwnBus::MEMORY_BYTES;

/// It has only the methods that were required, so a new one without a default fails the build.
pub(super) struct OwnBus;

#[rustfmt::skip]
impl Bus for OwnBus {
    fn read(&mut self, _: Register) -> u32 { any() }
    fn write(&mut self, _: Register, _: u32) {}
    fn memory(&self) -> &[AtomicU64] { any() }
    fn memory_address(&self) -> u64 { any() }
    fn pause(&mut self) {}
    fn now_ns(&self) -> u64 { any() }
    fn patience_ns(&self) -> u64 { any() }
}
