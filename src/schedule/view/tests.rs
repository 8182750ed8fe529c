//! The view ahead, against the plans of a run.

use super::*;
use crate::scenario::Scenario;
use crate::schedule::Lookahead;

const NODE: NodeId = NodeId(3);

#[test]
fn a_late_question_gets_the_plans_that_the_run_has_up_to_the_limit() {
    let text = "nodes = { count = 9, antennas = 2 }\nschedule.kind = 'fair'";
    let scenario = Scenario::from_toml(text).unwrap();
    let plans = scenario.plans().take(200);
    let peers: Vec<_> = plans.map(|plan| plan.graph.peers(NODE).to_vec()).collect();
    let lookahead = Arc::new(Lookahead::new(move || scenario.plans()));
    let view = View::new(lookahead.clone(), 30);
    for (oldest, now) in [(50, 60), (50, 52), (55, 90), (150, 150)] {
        lookahead.forget_before(Slot(oldest));
        view.forget_before(Slot(oldest));
        let next = now as usize + 1;
        assert_eq!(
            view.upcoming(NODE, Slot(0), Slot(now), 2),
            peers[next..next + 2]
        );
        assert_eq!(
            view.upcoming(NODE, Slot(0), Slot(now), 99),
            peers[next..next + 30]
        );
    }
}

#[test]
fn nothing_is_planned_ahead_until_something_asks() {
    let lookahead = Lookahead::new(|| panic!("nothing has asked"));
    let view = View::new(Arc::new(lookahead), 30);
    view.forget_before(Slot(5));
    assert!(view.upcoming(NODE, Slot(0), Slot(5), 0).is_empty());
    assert_eq!(view.fetches(), 0);
}
