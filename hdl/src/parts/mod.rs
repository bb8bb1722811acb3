//! General parts that know nothing of prices.

mod delay;
mod fifo;
mod lut_ram;
mod multiplier;
mod table_ram;

pub(crate) use delay::Delay;
pub(crate) use fifo::Fifo;
pub(crate) use lut_ram::LutRam;
pub(crate) use multiplier::Multiplier;
pub(crate) use table_ram::TableRam;

/// `count` default values, for a bank of registers or ports whose size is a parameter.
pub(crate) fn bank<T: Default>(count: usize) -> Vec<T> {
    std::iter::repeat_with(T::default).take(count).collect()
}

/// A constant from a Rust value: RustHDL cannot emit a Rust `const`.
pub(crate) fn constant<const N: usize>(
    value: u64,
) -> rust_hdl::prelude::Constant<rust_hdl::prelude::Bits<N>> {
    rust_hdl::prelude::Constant::new(value.into())
}
