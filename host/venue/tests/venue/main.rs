//! The venue, as a program that embeds it sees it.

mod away_markets;
mod calendar;
mod displayed_size;
mod properties;
mod replay;
mod scenario;
mod shadow;
mod shadow_quotes;
mod venue_rules;
