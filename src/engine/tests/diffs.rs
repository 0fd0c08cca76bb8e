//! The differences between two networks, applied to the first to get the second.

use fastrand::Rng;

use super::edits::random_edit;
use super::model::{Model, ModelTube};
use crate::{Change, Difference, Network, Value, diff};

/// Applies one difference, and checks its old value.
fn apply(model: &mut Model, difference: Difference) {
    let Difference { change, station, neighbour, column, old, new } = difference;
    // The model has no place for a lone station's C, which has a test of its own.
    if neighbour.is_none() && column == "high_power_step_cost" {
        return;
    }
    assert_eq!(
        [old.is_none(), new.is_none()],
        [change == Change::Added, change == Change::Removed]
    );
    let set = |cost: &mut u32| {
        assert!(old.is_none_or(|old| old == Value::Cost(*cost)), "{difference:?}");
        let Some(Value::Cost(new)) = new else { panic!("{difference:?}") };
        *cost = new;
    };
    let Some(neighbour) = neighbour else {
        if change == Change::Added && column == "low_power_cost" {
            model.stations.push((station.to_string(), [0; 2]));
        }
        let at = model.stations.iter().position(|(name, _)| *name == *station);
        match (change, column) {
            (Change::Removed, _) => model.stations.retain(|(name, _)| *name != *station),
            (_, "low_power_cost") => set(&mut model.stations[at.unwrap()].1[0]),
            _ => set(&mut model.stations[at.unwrap()].1[1]),
        }
        return;
    };
    let ends = [station.to_string(), neighbour.to_string()];
    let is_this = |tube: &ModelTube| tube.ends.iter().all(|end| ends.contains(end));
    if change == Change::Removed {
        return model.tubes.retain(|tube| !is_this(tube));
    }
    if let (Change::Added, "high_power_step_cost", Some(Value::Cost(cost))) = (change, column, new)
    {
        model.tubes.push(ModelTube { ends: ends.clone(), costs: [cost; 2], is_open: [true; 2] });
    }
    let tube = model.tubes.iter_mut().find(|tube| is_this(tube)).unwrap();
    if tube.ends != ends {
        tube.turn_round();
    }
    match (column, new) {
        ("high_power_step_cost", _) => set(&mut tube.costs[0]),
        ("reverse_step_cost", _) => set(&mut tube.costs[1]),
        ("open_directions", Some(Value::Open(open))) => {
            tube.is_open = [open.allows_forward(), open.allows_reverse()];
        }
        _ => panic!("{difference:?}"),
    }
}

#[test]
fn the_differences_turn_one_network_into_the_other() {
    let mut equal_pairs = 0;
    for seed in 0..400 {
        let (rng, is_named) = (&mut Rng::with_seed(seed), seed % 2 == 0);
        let mut first = Model::random(seed, [1, 2, 5, 24][rng.usize(..4)], is_named);
        let old = first.load(rng);
        let mut second = first.clone();
        match rng.u8(..4) {
            0 => {}
            1 => drop(second.update(&old, rng)),
            2 => drop(random_edit(&mut second, is_named, rng)),
            _ => second = Model::random(seed + 1, rng.u32(1..30), rng.bool()),
        }
        let new = second.load(rng);
        assert_eq!(diff(&old, &new).count() == 0, old.version() == new.version(), "seed {seed}");
        equal_pairs += usize::from(old.version() == new.version());
        diff(&old, &new).for_each(|difference| apply(&mut first, difference));
        assert_eq!(first.load(rng).version(), new.version(), "seed {seed}");
    }
    assert!((50..200).contains(&equal_pairs), "{equal_pairs}");
}

#[test]
fn a_lone_numbered_station_differs_by_its_step_cost_as_its_version_does() {
    let lone = |step_cost| Network::new(step_cost, vec![2], vec![3], &[], &[]).unwrap();
    let (old, new) = (lone(4), lone(5));
    let columns = Vec::from_iter(diff(&old, &new).map(|it| (it.column, it.new)));
    assert_eq!(columns, [("high_power_step_cost", Some(Value::Cost(5)))]);
    let [old, new] = [old, new].map(|network| network.with_names(["Lab"]).unwrap());
    assert_eq!((diff(&old, &new).count(), old.version()), (0, new.version()));
}

#[test]
fn names_must_match_exactly() {
    let named = |name| Network::new(4, vec![2], vec![3], &[], &[])?.with_names([name]);
    let (old, new) = (named("Lab").unwrap(), named("lab").unwrap());
    let changes = Vec::from_iter(diff(&old, &new).map(|it| it.change.as_str()));
    assert_eq!(changes, ["removed", "removed", "added", "added"]);
}
