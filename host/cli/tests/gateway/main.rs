//! `pricegate serve`, as clients, an exchange and an operator meet it. All on loopback.

mod feed;
mod journal;
mod kills;
mod limits;
mod operation;
mod orders;
mod peer;
mod server;
mod sessions;
mod storm;
mod upstream;
