//! Emits a design as one Verilog file that needs no other.

use pricegate_abi::Capacity;
use rust_hdl::prelude::*;

use crate::{Card, Core};

/// The name of the top module in [`core_verilog`].
pub const CORE_MODULE: &str = "pricegate_core";

/// The name of the top module in [`card_verilog`].
pub const CARD_MODULE: &str = "pricegate_card";

/// The Verilog of a [`Card`]: the core behind its PCIe engine.
///
/// # Panics
/// If the capacity is not one that [`Core::new`] accepts.
pub fn card_verilog(capacity: Capacity) -> String {
    verilog(Card::new(capacity), CARD_MODULE)
}

/// The Verilog of a [`Core`] alone, with a stream of messages in and a stream of answers out.
///
/// # Panics
/// If the capacity is not one that [`Core::new`] accepts.
pub fn core_verilog(capacity: Capacity) -> String {
    verilog(Core::new(capacity), CORE_MODULE)
}

/// The Verilog of any block. The top module is called `name`, and the name of every module inside
/// it starts with `name`, so that none clashes with a module of the design around it.
///
/// # Panics
/// If a signal of the block is not driven, or its combinational logic has a loop.
pub fn verilog(mut block: impl Block, name: &str) -> String {
    block.connect_all();
    check_all(&block).expect("every signal is driven, and no logic loops");
    let mut modules = ModuleDefines::default();
    block.accept(name, &mut modules);
    modules.defines() + "\n"
}
