//! Emits stand-alone Verilog.

use pricegate_abi::Capacity;
use rust_hdl::prelude::*;

use crate::{Card, Core};

/// The name of the top module in [`core_verilog`].
pub const CORE_MODULE: &str = "pricegate_core";

/// The name of the top module in [`card_verilog`].
pub const CARD_MODULE: &str = "pricegate_card";

/// The core behind its PCIe engine.
pub fn card_verilog(capacity: Capacity) -> String {
    verilog(Card::new(capacity), CARD_MODULE)
}

/// The core alone, with a stream of messages in and a stream of answers out.
pub fn core_verilog(capacity: Capacity) -> String {
    verilog(Core::new(capacity), CORE_MODULE)
}

/// Any block. Its modules are named after `name`, so that the file can sit in any design.
pub fn verilog(mut block: impl Block, name: &str) -> String {
    block.connect_all();
    check_all(&block).expect("every signal is driven, and no logic loops");
    let mut modules = ModuleDefines::default();
    block.accept(name, &mut modules);
    modules.defines() + "\n"
}
