use pricegate_rules::{ParseError, Price, Venue};

/// Why the engine could not start, or refused an event. A refused event changes nothing.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a symbol.
    #[error("{0}")]
    Symbol(#[from] ParseError),
    /// The symbol table is full.
    #[error("more than {} symbols", pricegate_abi::MAX_SYMBOLS)]
    TooManySymbols,
    /// Every lane is taken.
    #[error("venue {0} is one too many: there is room for 32, the rulebook's own among them")]
    TooManyVenues(Venue),
    /// A quote is finer than $0.0001.
    #[error("the quote {0} has more than 4 decimals")]
    QuoteDecimals(Price),
    /// A sale or close is finer than $0.000001.
    #[error("the sale or close {0} has more than 6 decimals")]
    SaleDecimals(Price),
    /// The back end that was asked for cannot be had.
    #[error("the {backend} back end is not available: {cause}")]
    #[non_exhaustive]
    Unavailable {
        /// Which one.
        backend: crate::Backend,
        /// What is missing, and how to mend it.
        cause: String,
    },
}
