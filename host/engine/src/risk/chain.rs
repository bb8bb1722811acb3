//! The checks, in their order.

use std::fmt;

use pricegate_rules::{Decision, Order, Policy, Price, Verdict};

use super::check::{CheckContext, Reject, Restrictions, RiskCheck};
use super::fail_closed::FailClosed;
use super::limits::{FirmLimits, Limits};
use super::request::OrderRequest;
use super::restrictions::{self, LuldCheck, ShortSaleTest};
use crate::Error;

/// The checks that one account's orders go through: those that the policy turns on, then the limits,
/// then your own in the order in which they were pushed. The default has none.
#[derive(Default)]
pub struct RiskChain {
    policy: Policy,
    limits: Option<Box<FirmLimits>>,
    custom: Vec<Box<dyn RiskCheck>>,
}

/// The result of [`Engine::check_with`](crate::Engine::check_with).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RiskDecision {
    /// The decision after every check.
    pub decision: Decision,
    /// The words of the check that rejected the order. It may be empty.
    pub detail: String,
    /// What one share counted for, as in [`CheckContext::share_value`]. `None` too if the
    /// exchange's rule rejected the order.
    pub share_value: Option<Price>,
}

impl RiskChain {
    /// A chain of the checks that `policy` turns on.
    pub fn new(policy: Policy) -> RiskChain {
        RiskChain { policy, ..RiskChain::default() }
    }

    /// Changes the policy. [`Policy::listed_only`] has no effect here: it is tested before the
    /// exchange's rule, so it is the engine's.
    pub fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
    }

    /// Changes the limits. Recent orders still count toward the order rate and as duplicates.
    ///
    /// # Errors
    /// [`Error::Symbol`] if a restricted name is no symbol, and [`Error::BandPercent`] if the
    /// percentage is out of range. The old limits then stay.
    pub fn set_limits(&mut self, limits: &Limits) -> Result<(), Error> {
        self.limits.get_or_insert_default().set(limits)
    }

    /// Adds a check of your own at the end.
    pub fn push(&mut self, check: impl RiskCheck + 'static) {
        self.custom.push(Box::new(check));
    }

    /// Tells every check that this order is being sent. Call it once for each order that passes.
    pub fn record(&mut self, request: &OrderRequest) {
        self.limits.iter_mut().for_each(|limits| limits.record(request));
        self.custom.iter_mut().for_each(|check| check.record(request));
    }

    fn checks(&self) -> impl Iterator<Item = &dyn RiskCheck> {
        let built_in: [Option<&dyn RiskCheck>; _] = [
            self.policy.fail_closed.then_some(&FailClosed),
            self.policy.luld.then_some(&LuldCheck),
            self.policy.short_sale_test.then_some(&ShortSaleTest),
            self.limits.as_deref().map(|limits| limits as _),
        ];
        built_in.into_iter().flatten().chain(self.custom.iter().map(Box::as_ref))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.checks().next().is_none()
    }

    /// Whether a built-in check reads [`CheckContext::restrictions`].
    pub(crate) fn needs_restrictions(&self) -> bool {
        self.policy.luld || self.policy.short_sale_test
    }

    /// Whether the decision on this order must come with the best quotes.
    pub(crate) fn needs_best(&self, order: &Order, restrictions: Restrictions) -> bool {
        self.policy.short_sale_test && restrictions::needs_nbb(order, restrictions)
    }

    /// Runs the checks on what the exchange's rule decided.
    pub(crate) fn apply(&self, context: &CheckContext<'_>) -> RiskDecision {
        let (mut decision, share_value) = (*context.decision, context.share_value);
        let mut detail = String::new();
        if !decision.is_reject()
            && let Err(reject) = self.checks().try_for_each(|check| check.check(context))
        {
            let Reject { reason, band, .. } = reject;
            (decision.verdict, decision.reason) = (Verdict::Reject, Some(reason));
            (decision.band, detail) = (band.or(decision.band), reject.detail);
        }
        RiskDecision { decision, detail, share_value }
    }
}

impl fmt::Debug for RiskChain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RiskChain").field("policy", &self.policy).finish_non_exhaustive()
    }
}
