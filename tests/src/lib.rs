//! What the cross-crate tests and benchmarks share.

mod rulebooks;
mod scenario;
mod vectors;
mod workload;

pub use scenario::{Coverage, Scenario};
pub use vectors::Vectors;
pub use workload::Workload;
