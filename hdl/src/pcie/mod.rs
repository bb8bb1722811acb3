//! The PCIe engine, on the four streams of the UltraScale+ hard block: Gen3 x8, 256 bits,
//! DWORD-aligned, no straddling. The descriptors are those of AMD's product guide PG213.
//!
//! ```text
//! CQ ─► completer ─► registers          fetcher ─► requester ─► RQ
//! CC ◄──┘                                   ▲          ▲  ▲
//! RC ─► receiver ─► feeder ─► core ─► sealer ──────────┘  └─ reporter
//! ```

mod card;
mod completer;
mod feeder;
mod fetcher;
mod receiver;
mod registers;
mod reporter;
mod requester;
mod sealer;
mod signals;

pub use card::Card;
