//! Delimited text: the event file, reference data, Daily TAQ, WRDS and plain tables.

mod column;
mod doubts;
pub(crate) mod events;
mod habits;
mod header;
mod lines;
mod rows;
mod scan;

pub(crate) use column::{Column, Layout, Names};
pub(crate) use header::Start;
pub(crate) use lines::Lines;
pub(crate) use rows::Table;
