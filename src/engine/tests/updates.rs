//! Long runs of updates, each version against a fresh build.

use std::collections::HashSet;

use fastrand::Rng;

use super::{SHAPES, forest_with, recipe, without_some_tubes};
use crate::workload::{Costs, Shape, Workload};
use crate::{Blueprint, MAX_COST, Network, NetworkUpdate, StationChange, Tables};

/// The prices as plain lists, changed without the engine's help.
struct Model {
    lists: Workload,
    tube_costs: Vec<u32>,
    names: Option<Vec<String>>,
}

impl Model {
    fn network(&self) -> Network {
        let network = forest_with(&self.lists, &self.tube_costs);
        let Some(names) = &self.names else { return network };
        network.with_names(names.iter().map(String::as_str)).unwrap()
    }

    fn change(&mut self, rng: &mut Rng) -> NetworkUpdate {
        let Self { lists, tube_costs, .. } = self;
        // A rare high price makes the entries wider.
        let highest = if rng.u8(..12) == 0 { MAX_COST >> rng.u32(..24) } else { 10 };
        let mut update = NetworkUpdate::default();
        if rng.u8(..8) == 0 && tube_costs.iter().all(|&cost| cost == tube_costs[0]) {
            update.step_cost = rng.u32(1..=highest);
            tube_costs.fill(update.step_cost);
        }
        let count = [1, 1, 1, 2, 5, 30, tube_costs.len()][rng.usize(..7)];
        let levels_tubes = count == tube_costs.len() && rng.bool();
        let (mut stations, first) = (HashSet::new(), rng.usize(..tube_costs.len()));
        for tube in (first..first + count.min(tube_costs.len())).map(|x| x % lists.tube_u.len()) {
            let mut ends = [lists.tube_u[tube], lists.tube_v[tube]];
            ends.rotate_left(rng.usize(..2));
            if levels_tubes {
                // Every tube has a lower end of its own, so all of them can be listed.
                let parents = forest_with(lists, tube_costs).parents().to_vec();
                let change = |(station, &parent)| StationChange {
                    station,
                    neighbour: Some(parent),
                    step_cost: 3,
                    ..Default::default()
                };
                update.changes =
                    (0..).zip(&parents).filter(|(x, parent)| x != *parent).map(change).collect();
                tube_costs.fill(3);
                break;
            }
            if stations.insert(ends[0]) {
                let mut new = |price: &mut u32| match rng.bool() {
                    true => (*price = rng.u32(1..=highest), *price).1,
                    false => 0,
                };
                update.changes.push(StationChange {
                    station: ends[0],
                    low_cost: new(&mut lists.low_power_costs[ends[0] as usize]),
                    base_cost: new(&mut lists.high_power_base_costs[ends[0] as usize]),
                    neighbour: Some(ends[1]),
                    step_cost: new(&mut tube_costs[tube]),
                    ..Default::default()
                });
            }
        }
        update
    }
}

/// Their entries must be equal, though a long run may have left those of `tables` wider.
fn assert_same(tables: &Tables, fresh: &Tables, case: impl std::fmt::Debug) {
    let entries = |tables: &Tables| {
        let lookup = tables.lookup();
        let mut entries = Vec::new();
        for &level in &lookup.levels[..tables.decomposition.below.len()] {
            let offsets = (0..level.stations()).map(|slot| level.up(slot));
            let offsets = offsets.chain((0..=level.stations()).map(|slot| level.down(slot)));
            entries.extend(offsets.map(|offset| lookup.entry(offset, level)));
        }
        entries
    };
    assert!(entries(tables) == entries(fresh), "{case:?}");
    assert_eq!(tables.network().version(), fresh.network().version(), "{case:?}");
    assert!(tables.layout != fresh.layout || tables.memory() == fresh.memory(), "{case:?}");
}

#[test]
fn every_version_of_a_long_run_equals_a_fresh_build() {
    let mut width_changes = 0;
    for (&shape, seed) in SHAPES.iter().cycle().zip(0..28) {
        let rng = &mut Rng::with_seed(seed);
        let stations = [2, 12, 150, 600][seed as usize / 7];
        let mut lists = recipe(shape, stations, 0, Costs::Tiny, seed).generate();
        let forest = without_some_tubes(lists.clone(), rng);
        if seed % 2 == 1 && !forest.tube_u.is_empty() {
            lists = forest;
        }
        let mut model = Model {
            tube_costs: vec![lists.high_power_step_cost; lists.tube_u.len()],
            names: rng.bool().then(|| (0..stations).map(|x| format!("stop {x}")).collect()),
            lists,
        };
        let mut current = Tables::new(model.network());
        let mut blueprint = Blueprint::of(&current);
        // Old versions, which slow readers give back in any order, each with its fresh twin.
        let mut held: Vec<(Tables, Tables)> = Vec::new();
        let mut fresh = Tables::new(model.network());
        for step in 0..100 {
            let update = model.change(rng);
            let mut network = current.network().clone();
            network.apply(&update).unwrap();
            blueprint.reprice(network);
            let next = match rng.usize(..held.len() + 1) {
                0 if rng.bool() => current.updated(&update).unwrap(),
                0 => blueprint.build(&|| false).unwrap(),
                reader => {
                    let (old, twin) = held.swap_remove(reader - 1);
                    assert_same(&old, &twin, (shape, seed, step));
                    blueprint.rebuild(old, &|| false).unwrap()
                }
            };
            assert_eq!(blueprint.table_bytes(), next.bytes());
            width_changes += usize::from(next.layout != current.layout);
            let next_fresh = Tables::new(model.network());
            held.push((
                std::mem::replace(&mut current, next),
                std::mem::replace(&mut fresh, next_fresh),
            ));
            assert_same(&current, &fresh, (shape, seed, step, &update));
        }
    }
    assert!(width_changes > 50, "{width_changes}");
}

#[test]
fn a_leaf_rewrites_only_its_path() {
    let workload = recipe(Shape::Binary, 1023, 0, Costs::Tiny, 1).generate();
    let mut network = workload.network().unwrap();
    let mut old = Tables::new(network.clone());
    let mut blueprint = Blueprint::of(&old);
    let leaf = (1..1023).find(|station| !network.parents().contains(station)).unwrap();
    let change = StationChange { station: leaf, low_cost: 11, ..Default::default() };
    network.apply(&NetworkUpdate { step_cost: 0, changes: vec![change] }).unwrap();
    blueprint.reprice(network);

    old.arena.fill(0xEE);
    let new = blueprint.rebuild(old, &|| false).unwrap();
    let written = new.arena.iter().filter(|&&byte| byte != 0xEE).count();
    assert!((18 * 3..=100 * 3).contains(&written), "{written} of {}", new.arena.len());
}

#[test]
fn a_price_that_wanders_across_a_boundary_widens_the_entries_once() {
    let mut network = recipe(Shape::Deep, 300, 0, Costs::Tiny, 1).generate().network().unwrap();
    let mut tables = Tables::new(network.clone());
    let (mut blueprint, mut layouts) = (Blueprint::of(&tables), vec![tables.layout]);
    for base_cost in [1024, 1023, 1024, 5, 1024] {
        let changes = vec![StationChange { station: 7, base_cost, ..Default::default() }];
        network.apply(&NetworkUpdate { step_cost: 0, changes }).unwrap();
        blueprint.reprice(network.clone());
        tables = blueprint.rebuild(tables, &|| false).unwrap();
        assert_same(&tables, &Tables::new(network.clone()), base_cost);
        layouts.push(tables.layout);
    }
    layouts.dedup();
    assert_eq!(layouts.len(), 2);
}

#[test]
fn any_version_catches_up_with_any_other() {
    for seed in 0..28 {
        let rng = &mut Rng::with_seed(seed);
        let mut model = super::model::Model::random(seed, [9, 400][rng.usize(..2)], rng.bool());
        let mut versions = vec![(model.load(rng), model.clone())];
        for _ in 0..30 {
            // Usually the latest version is updated, and sometimes an old one gets a sibling.
            let base =
                if rng.u8(..5) == 0 { rng.usize(..versions.len()) } else { versions.len() - 1 };
            let mut draft = versions[rng.usize(..versions.len())].0.clone();
            draft.catch_up(&versions[base].0);
            model = versions[base].1.clone();
            draft.apply(&model.update(&draft, rng)).unwrap();
            let fresh = model.load(rng);
            assert_eq!(crate::diff(&draft, &fresh).count(), 0, "seed {seed}");
            assert_eq!(draft.version(), fresh.version(), "seed {seed}");
            assert_eq!(draft.has_directions(), fresh.has_directions(), "seed {seed}");
            versions.push((draft, model.clone()));
        }
    }
}

#[test]
fn a_version_that_catches_up_keeps_its_own_lists() {
    let raise = |station| [StationChange { low_cost: 99, ..StationChange::of_station(station) }];
    let mut old = recipe(Shape::Line, 500, 0, Costs::Tiny, 1).generate().network().unwrap();
    let mut new = old.clone();
    (0..200).for_each(|station| new.apply(&raise(station).into_iter().collect()).unwrap());
    let own_list = old.low_costs().as_ptr();
    old.catch_up(&new);
    assert_eq!(old.low_costs(), new.low_costs());
    old.apply(&raise(499).into_iter().collect()).unwrap();
    assert_eq!((old.low_costs().as_ptr(), old.low_costs()[499]), (own_list, 99));
    assert_ne!(new.low_costs()[499], 99);
}
