//! The four feeds.

use std::fmt;

use crate::codes::Tape;

/// One of the four multicast feeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Feed {
    /// The Consolidated Quotation System: quotes in every listing but Nasdaq's.
    Cqs,
    /// The Consolidated Tape System: trades in the same.
    Cts,
    /// The UTP Quotation Data Feed: quotes in Nasdaq's listings.
    Uqdf,
    /// The UTP Trade Data Feed: trades in the same.
    Utdf,
}

impl Feed {
    /// Every feed.
    pub const ALL: &[Feed] = &[Feed::Cqs, Feed::Cts, Feed::Uqdf, Feed::Utdf];

    /// The name in lower case, as in `cqs`.
    pub const fn name(self) -> &'static str {
        match self {
            Feed::Cqs => "cqs",
            Feed::Cts => "cts",
            Feed::Uqdf => "uqdf",
            Feed::Utdf => "utdf",
        }
    }

    /// Whether it carries quotes, rather than trades.
    #[inline]
    pub const fn has_quotes(self) -> bool {
        matches!(self, Feed::Cqs | Feed::Uqdf)
    }

    /// Whether its packets are MoldUDP64, as UTP's are, rather than CTA's blocks.
    #[inline]
    pub const fn is_utp(self) -> bool {
        matches!(self, Feed::Uqdf | Feed::Utdf)
    }

    #[doc(hidden)]
    #[inline]
    pub const fn tape(self) -> Tape {
        if self.is_utp() { Tape::Utp } else { Tape::Cta }
    }
}

impl fmt::Display for Feed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
