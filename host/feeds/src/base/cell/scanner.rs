//! Takes a cell apart from the left. The parsers of dates and times are built on it.

/// The unread rest of a cell.
pub(super) struct Scanner<'a>(pub &'a [u8]);

/// The number that these digits spell.
#[inline(always)]
pub(super) fn value(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))
}

impl<'a> Scanner<'a> {
    /// Takes all the digits that come next, which may be none.
    #[inline(always)]
    pub(super) fn digits(&mut self) -> &'a [u8] {
        let (digits, rest) = self.0.split_at(
            self.0.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(self.0.len()),
        );
        self.0 = rest;
        digits
    }

    /// Takes a number of one or two digits.
    #[inline(always)]
    pub(super) fn short_number(&mut self) -> Option<i64> {
        Some(self.digits()).filter(|digits| matches!(digits.len(), 1 | 2)).map(value)
    }

    /// Takes the next byte, if it is one of `any_of`.
    #[inline(always)]
    pub(super) fn take(&mut self, any_of: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| any_of.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    /// Takes `word`, in either case and after any spaces, and says whether it was there.
    pub(super) fn take_word(&mut self, word: &str) -> bool {
        let rest = self.0.trim_ascii_start();
        let found =
            rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()));
        if found {
            self.0 = &rest[word.len()..];
        }
        found
    }
}
