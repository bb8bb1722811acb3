//! One module for each command: its arguments, and what it does.

pub(crate) mod bbo;
pub(crate) mod check;
pub(crate) mod demo;
pub(crate) mod generate;
pub(crate) mod rules;
