//! The words for a firm's limits. The command's tests cover those for the exchange's rule.

use std::collections::HashSet;
use std::path::Path;

use pricegate_engine::{Engine, Policy, Reason, Rulebook, Verdict};
use pricegate_feeds::{Feed, FeedOptions};
use pricegate_report::in_words;

#[test]
fn a_firms_limit_has_its_own_words_and_is_not_put_down_to_the_exchange() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let files = ["quotes.csv", "orders.csv"].map(|name| examples.join(name));
    let mut feed = Feed::open(&files, FeedOptions::default()).unwrap();
    let mut engine = Engine::new(Rulebook::default());
    let mut order = pricegate_replay::explain(&mut feed, &mut engine, Policy::default(), "a1")
        .unwrap()
        .remove(0);
    assert_eq!(order.checked.decision.verdict, Verdict::Accept);

    let mut meanings = HashSet::new();
    for reason in [
        Reason::Restricted,
        Reason::FirmBand,
        Reason::MaxSize,
        Reason::MaxNotional,
        Reason::GrossCredit,
        Reason::MaxOpenOrders,
        Reason::OrderRate,
        Reason::DuplicateOrder,
        Reason::Custom,
    ] {
        let decision = &mut order.checked.decision;
        (decision.verdict, decision.reason) = (Verdict::Reject, Some(reason));
        let passages = in_words(&order, engine.rulebook());
        let lines = |heading| passages.iter().find(|it| it.heading == heading).map(|it| &it.lines);
        let [verdict, meaning, exchange] = &lines("Verdict").unwrap()[..] else {
            panic!("{passages:?}")
        };
        assert_eq!(*verdict, format!("reject, {}", reason.name()));
        assert!(meanings.insert(meaning.clone()), "{meaning}");
        assert!(exchange.contains("did not reject it"), "{exchange}");
        assert!(lines("Rule").unwrap()[0].ends_with("not a rule of the exchange."), "{passages:?}");
        assert_eq!(lines("Nearest price"), None);
    }
}
