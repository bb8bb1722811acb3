//! What the cross-crate tests and benchmarks share.

mod rulebooks;
mod scenario;
mod workload;

pub use scenario::{Coverage, Scenario};
pub use workload::Workload;
