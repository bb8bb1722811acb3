//! `pricegate serve`, as clients, an exchange and an operator meet it. All on loopback.

mod calendar;
mod card_feed;
mod day;
mod feed;
mod journal;
mod kills;
mod limits;
mod multicast;
mod operation;
mod order_types;
mod orders;
mod peer;
mod restrictions;
mod running_card;
mod server;
mod sessions;
mod storm;
mod upstream;
