//! The planners and the scores, on whole scenarios.

use super::{Antennas, Equipment, Graph, Plan, Scorer, Scores};
use crate::base::{NodeId, Time};
use crate::scenario::Scenario;
use crate::world::Scene;
use petgraph::graph::{NodeIndex, UnGraph};
use std::collections::{BTreeMap, BTreeSet};

const STATIONS: &str = "stations = [{ name = 'a', lat_deg = 78, lon_deg = 15 }, { name = 'b', lat_deg = 77, lon_deg = 20, antennas = 2 }]";

fn walker(walker: &str, altitude_km: u32, antennas: u32, more: &str) -> Scenario {
    Scenario::from_toml(&format!("{more}\nsatellites = [{{ walker = '{walker}', altitude_km = {altitude_km}, antennas = {antennas}, pattern = 'star' }}]")).unwrap()
}

/// Also checks that each plan is legal: distinct usable peers, and no more than there are antennas.
fn steps(scenario: &Scenario, slots: usize) -> Vec<(Plan, Scene)> {
    let mut planner = scenario.plans();
    let steps: Vec<_> = (0..slots).map(|_| planner.step()).collect();
    for (plan, node) in steps
        .iter()
        .flat_map(|(plan, _)| plan.graph.nodes().map(move |node| (plan, node)))
    {
        let peers = plan.graph.peers(node);
        assert!(peers.len() <= scenario.antennas.of(node) as usize && !peers.contains(&node));
        assert_eq!(peers.iter().collect::<BTreeSet<_>>().len(), peers.len());
    }
    assert!(
        steps
            .iter()
            .all(|(plan, _)| plan.usable_links().eq(plan.graph.links()))
    );
    steps
}

fn usable_pairs(scenario: &Scenario, scene: &Scene) -> Vec<(NodeId, NodeId)> {
    let pairs = scenario.roster.nodes().flat_map(|b| {
        NodeId::all(b.index().min(scenario.conditions.first_station)).map(move |a| (a, b))
    });
    pairs.filter(|&(a, b)| scene.link(a, b).is_ok()).collect()
}

/// The most links possible, by Tutte's gadget: a vertex for each antenna and two for each pair.
fn most_links(antennas: &[u32], pairs: &[(NodeId, NodeId)]) -> usize {
    let mut gadget = UnGraph::<(), ()>::default();
    let own: Vec<Vec<NodeIndex>> = antennas
        .iter()
        .map(|&count| (0..count).map(|_| gadget.add_node(())).collect())
        .collect();
    for &(a, b) in pairs {
        let ends = [gadget.add_node(()), gadget.add_node(())];
        gadget.add_edge(ends[0], ends[1], ());
        gadget.extend_with_edges(
            [a, b].into_iter().zip(ends).flat_map(|(node, end)| {
                own[node.index()].iter().map(move |&antenna| (antenna, end))
            }),
        );
    }
    petgraph::algo::maximum_matching(&gadget).len() - pairs.len()
}

#[test]
fn fair_makes_at_least_99_percent_of_the_most_links_possible() {
    let cases = [
        ("86.4:66/6/2", 780, 1, "", 40),
        ("86.4:66/6/2", 780, 4, STATIONS, 40),
        ("86.4:66/6/2", 780, 3, "links.max_range_km = 3000", 40),
        ("53:400/20/1", 550, 2, "links.max_range_km = 1500", 4),
    ];
    for (constellation, altitude_km, antennas, more, slots) in cases {
        let scenario = walker(constellation, altitude_km, antennas, more);
        for (plan, scene) in steps(&scenario, slots) {
            let made = plan.graph.links().count();
            let most = most_links(scenario.antennas.banks(), &usable_pairs(&scenario, &scene));
            assert!(
                made <= most && 100 * made >= 99 * most,
                "{constellation} {more} slot {}: {made} of {most}",
                plan.slot
            );
        }
    }
}

#[test]
fn fair_serves_stations_first() {
    let scenario = walker("86.4:66/6/2", 780, 1, STATIONS);
    for (plan, scene) in steps(&scenario, 100) {
        let to_stations: Vec<_> = usable_pairs(&scenario, &scene)
            .into_iter()
            .filter(|(_, b)| b.0 >= 66)
            .collect();
        assert_eq!(
            plan.graph.links().filter(|(_, b)| b.0 >= 66).count(),
            most_links(scenario.antennas.banks(), &to_stations)
        );
    }
}

#[test]
fn fair_meets_everyone_before_it_meets_anyone_a_third_time() {
    let scenario =
        Scenario::from_toml("nodes = { count = 12, antennas = 1 }\nschedule.kind = 'fair'")
            .unwrap();
    let mut meetings = BTreeMap::new();
    for link in steps(&scenario, 14)
        .iter()
        .flat_map(|(plan, _)| plan.graph.links())
    {
        *meetings.entry(link).or_insert(0) += 1;
    }
    assert_eq!((meetings.len(), meetings.values().max()), (66, Some(&2)));
}

/// How many slots each link had lasted when it was given up while still usable.
fn given_up_after(scenario: &Scenario) -> Vec<u32> {
    let mut since = BTreeMap::<(NodeId, NodeId), u32>::new();
    let mut ages = Vec::new();
    for (plan, scene) in steps(scenario, 120) {
        let before = std::mem::take(&mut since);
        since.extend(
            plan.graph
                .links()
                .map(|link| (link, before.get(&link).copied().unwrap_or(plan.slot.0))),
        );
        ages.extend(
            before
                .iter()
                .filter(|&(&(a, b), _)| !since.contains_key(&(a, b)) && scene.link(a, b).is_ok())
                .map(|(_, first)| plan.slot.0 - first),
        );
    }
    ages
}

#[test]
fn a_held_link_lasts_its_slots_unless_it_becomes_unusable() {
    assert_eq!(
        given_up_after(&walker(
            "86.4:66/6/2",
            780,
            2,
            &format!("schedule.hold_slots = 3\n{STATIONS}")
        ))
        .iter()
        .min(),
        Some(&3)
    );
}

#[test]
fn nearest_takes_the_shortest_links_and_keeps_them_while_they_last() {
    let scenario = walker("86.4:66/6/2", 780, 3, "schedule.kind = 'nearest'");
    assert_eq!(given_up_after(&scenario), [0; 0]);
    let (plan, scene) = steps(&scenario, 1).remove(0);
    let range = |&(a, b): &(NodeId, NodeId)| plan.truth.as_ref().unwrap().range_m(a, b);
    let mut pairs = usable_pairs(&scenario, &scene);
    pairs.sort_by(|x, y| range(x).total_cmp(&range(y)).then(x.cmp(y)));
    let mut free = scenario.antennas.banks().to_vec();
    pairs.retain(|&(a, b)| {
        let fits = free[a.index()] > 0 && free[b.index()] > 0;
        for node in &[a, b] {
            free[node.index()] -= u32::from(fits);
        }
        fits
    });
    assert_eq!(
        plan.graph.links().collect::<BTreeSet<_>>(),
        pairs.into_iter().collect()
    );
}

#[test]
fn nearest_finds_an_antenna_for_a_station_that_sees_a_satellite() {
    let scenario = walker(
        "86.4:66/6/2",
        780,
        2,
        "schedule.kind = 'nearest'\nstations = [{ name = 'a', lat_deg = 40, lon_deg = 0 }]",
    );
    for (plan, scene) in steps(&scenario, 300) {
        assert_eq!(
            plan.graph.peers(NodeId(66)).len(),
            usize::from(
                usable_pairs(&scenario, &scene)
                    .iter()
                    .any(|(_, b)| b.0 == 66)
            )
        );
    }
}

#[test]
fn a_grid_turns_cross_plane_links_off_above_its_cut_off() {
    let (plan, _) = steps(
        &walker(
            "86.4:66/6/2",
            780,
            4,
            "schedule = { kind = 'grid', max_latitude_deg = 60 }",
        ),
        1,
    )
    .remove(0);
    let (cross, in_plane): (Vec<_>, Vec<_>) =
        plan.graph.links().partition(|(a, b)| a.0 / 11 != b.0 / 11);
    assert!(
        in_plane.len() == 66 && (25..45).contains(&cross.len()),
        "{}",
        cross.len()
    );
    assert!(cross.iter().flat_map(|&(a, b)| [a, b]).all(|node| {
        plan.truth
            .as_ref()
            .unwrap()
            .position_m(node)
            .normalize()
            .z
            .abs()
            <= 0.867
    }));
}

#[test]
fn limits_on_the_angle_from_nadir_leave_only_links_within_them() {
    for (plan, scene) in steps(
        &walker(
            "56:24/3/1",
            23_222,
            4,
            "links = { min_off_nadir_deg = 30, max_off_nadir_deg = 60 }",
        ),
        5,
    ) {
        let angles: Vec<f64> = plan
            .graph
            .links()
            .flat_map(|(a, b)| scene.sky().unwrap().sight(a, b, 0).angles_deg)
            .collect();
        assert!(angles.len() > 80 && angles.iter().all(|angle| (30.0..=60.0).contains(angle)));
    }
}

#[test]
fn a_link_must_be_usable_in_the_middle_of_a_long_slot_too() {
    // After a whole orbit the ends of the slot look alike; neighbours across planes part in
    // between.
    let count = |slot_s| {
        let scenario = walker(
            "86.4:66/6/2",
            780,
            4,
            &format!("slot_s = {slot_s}\nlinks.max_range_km = 3000"),
        );
        usable_pairs(&scenario, &steps(&scenario, 1)[0].1).len()
    };
    assert!(count(10) > 50 && count(6035) == 0);
}

/// The scores of four nodes with an antenna each, the last a station.
fn scores(frame: &[&[(u32, u32)]], slots: usize) -> Scores {
    let mut planner = Scenario::from_toml("nodes.count = 4").unwrap().plans();
    let one = Equipment {
        antennas: 1,
        ground_antennas: None,
        acquisition: Time::ZERO,
        ..Equipment::default()
    };
    let mut scorer = Scorer::new(&Antennas::new(vec![one; 4], 3), Time(1), 20);
    for links in frame.iter().cycle().take(slots) {
        let (plan, scene) = planner.step();
        let links = links
            .iter()
            .map(|&(a, b)| (NodeId(a), NodeId(b)))
            .collect::<Vec<_>>();
        scorer
            .add(
                &Plan::new(
                    plan.slot,
                    Graph::from_links(4, &links).into(),
                    &scene,
                    plan.faults,
                ),
                &scene,
            )
            .unwrap();
    }
    scorer.finish().unwrap()
}

#[test]
fn scores_follow_news_over_links_in_their_order() {
    // Node 0's news from slot 1 leaves in slot 3, and is passed on in slots 4 and 5.
    let chain = scores(&[&[(0, 1)], &[(1, 2)], &[(2, 3)]], 30);
    assert_eq!(
        (
            chain.slots_to_station,
            chain.slots_to_all,
            chain.longest_wait_slots,
            chain.partners_min
        ),
        (Some(5), Some(5), 2, 1)
    );
    assert!(
        (chain.antenna_use - 0.5).abs() < 1e-12 && (chain.fairness - 25.0 / 27.0).abs() < 1e-12
    );
    let apart = scores(&[&[(0, 1), (2, 3)]], 30);
    assert_eq!(
        (apart.slots_to_station, apart.slots_to_all, apart.pdop_mean),
        (None, None, None)
    );
}

#[test]
fn partners_in_one_plane_give_no_pdop_and_a_whole_constellation_a_good_one() {
    let scores = |constellation| {
        let scenario = walker(constellation, 23_222, 2, "");
        let mut scorer = Scorer::new(&scenario.antennas, Time(1), 20);
        for (plan, scene) in steps(&scenario, 20) {
            scorer.add(&plan, &scene).unwrap();
        }
        scorer.finish().unwrap()
    };
    assert_eq!(scores("0:24/1/0").pdop_undefined_share, Some(1.0));
    // With n partners it cannot be below 3 / sqrt(n).
    assert!(
        scores("56:24/3/1")
            .pdop_mean
            .is_some_and(|pdop| (3.0 / 23_f64.sqrt()..0.8).contains(&pdop))
    );
}
