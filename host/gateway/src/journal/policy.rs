//! The checks that the configuration turns on, as the journal stores them.

use pricegate_engine::Policy;
use serde::{Deserialize, Serialize};

const FAIL_CLOSED: u8 = 1;
const LULD: u8 = 1 << 1;
const SHORT_SALE_TEST: u8 = 1 << 2;

/// One bit for each check. Postcard writes a `bool` as the byte 0 or 1, so this also reads a journal
/// that stored only whether the gateway failed closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub(crate) struct StoredPolicy(u8);

/// An unknown bit is a check from a later release, and a replay without it would be wrong.
impl TryFrom<u8> for StoredPolicy {
    type Error = &'static str;

    fn try_from(bits: u8) -> Result<StoredPolicy, Self::Error> {
        let is_known = bits & !(FAIL_CLOSED | LULD | SHORT_SALE_TEST) == 0;
        is_known.then_some(StoredPolicy(bits)).ok_or("an unknown check")
    }
}

/// [`Policy::listed_only`] is left out, since it follows from the recorded reference data.
impl From<Policy> for StoredPolicy {
    fn from(policy: Policy) -> StoredPolicy {
        let bit = |is_on, bit| if is_on { bit } else { 0 };
        StoredPolicy(
            bit(policy.fail_closed, FAIL_CLOSED)
                | bit(policy.luld, LULD)
                | bit(policy.short_sale_test, SHORT_SALE_TEST),
        )
    }
}

impl From<StoredPolicy> for Policy {
    fn from(StoredPolicy(bits): StoredPolicy) -> Policy {
        let mut policy = Policy::default();
        [policy.fail_closed, policy.luld, policy.short_sale_test] =
            [FAIL_CLOSED, LULD, SHORT_SALE_TEST].map(|bit| bits & bit != 0);
        policy
    }
}
