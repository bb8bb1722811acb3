//! Bundles shared by the blocks of the PCIe engine.

use rust_hdl::prelude::*;

use crate::parts::wire_enum;

/// A position in a ring. It wraps often, so that tests see it wrap.
pub(super) type Count = Bits<16>;

/// Messages that the card can hold while their reads come back in any order: 8 KiB, which covers
/// two microseconds at one message a cycle.
pub(super) const WINDOW_MESSAGES: u64 = 512;

wire_enum!(Register, 5: Identity, Version, Symbols, Lanes, Run, Idle, Errors, Scratch,
    MessageRingLow, MessageRingHigh, MessageRingMask, ResultRingLow, ResultRingHigh, ResultRingMask,
    PositionLow, PositionHigh, MessagesSent, ResultsTaken,
    MessagesConsumed, ResultsWritten, ReadsIssued, Cycles, Unmapped);

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Ring {
    pub address: Bits<64>,
    pub mask: Count,
}

/// A DMA read of messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Read {
    pub address: Bits<64>,
    pub messages: Bits<6>,
    /// Four bits of slot, under the one bit of the window's index that an address does not give.
    pub tag: Bits<5>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Counters {
    pub consumed: Bits<32>,
    pub written: Bits<32>,
    pub reads: Bits<32>,
}

/// In the order of `pricegate_abi::register::errors`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Errors {
    pub failed_read: Bit,
    pub bad_doorbell: Bit,
    pub not_bus_master: Bit,
    pub unsupported_request: Bit,
}

#[cfg(test)]
mod tests {
    use pricegate_abi::register;

    use super::*;

    #[test]
    fn registers_and_errors_are_those_of_the_interface() {
        for &(register, ..) in register::Register::ALL {
            assert_eq!(
                format!("{:?}", Register::from(bits(register as u64))),
                format!("{register:?}")
            );
        }
        assert_eq!(Register::from(bits(register::Register::ALL.len() as u64)), Register::Unmapped);
        let (all, none) = (
            Errors {
                failed_read: true,
                bad_doorbell: true,
                not_bus_master: true,
                unsupported_request: true,
            },
            Errors::default(),
        );
        let each = [
            (Errors { failed_read: true, ..none }, register::errors::FAILED_READ),
            (Errors { bad_doorbell: true, ..none }, register::errors::BAD_DOORBELL),
            (Errors { not_bus_master: true, ..none }, register::errors::NOT_BUS_MASTER),
            (Errors { unsupported_request: false, ..all }, register::errors::FATAL),
        ];
        each.into_iter()
            .for_each(|(errors, bits)| assert_eq!(Bits::<4>::from(errors).to_u32(), bits));
    }
}
