//! Runs of edits and updates, each result against the literal solver and a fresh load.

use fastrand::Rng;

use super::model::Model;
use crate::engine::UnionFind;
use crate::{Edit, Matrix, Network, StationRow, Tables, TubeRow};

/// Makes a few changes of each kind to the model, and gives the edit that does the same.
pub fn random_edit(model: &mut Model, is_named: bool, rng: &mut Rng) -> Edit {
    let mut edit = Edit::new();
    let few = |rng: &mut Rng| [0, 0, 1, 1, 4][rng.usize(..5)];
    for _ in 0..few(rng).min(model.tubes.len()) {
        let mut tube = model.tubes.swap_remove(rng.usize(..model.tubes.len()));
        tube.ends.rotate_left(rng.usize(..2));
        edit.remove_tube(&tube.ends[0], &tube.ends[1]);
    }
    for _ in 0..few(rng).min(model.stations.len() - 1) {
        let last = model.stations.len() - 1;
        let (name, _) = model.stations.remove(if is_named { rng.usize(..=last) } else { last });
        model.tubes.retain(|tube| !tube.ends.contains(&name));
        edit.remove_station(&name);
    }

    // The rows go in backward, so that a new parent comes after its child.
    let mut rows = Vec::new();
    for _ in 0..few(rng) {
        let count = model.stations.len();
        let name = if is_named { format!("new {}", rng.u64(..)) } else { count.to_string() };
        let parent = model.stations[rng.usize(..count)].0.clone();
        let tube = (rng.u8(..4) > 0).then(|| model.random_tube([name.clone(), parent], rng));
        model.stations.push((name, [rng.u32(1..1000), rng.u32(1..1000)]));
        model.tubes.extend(tube.clone());
        rows.push((count, tube));
    }
    for (station, tube) in rows.iter().rev() {
        let (name, [low, base]) = &model.stations[*station];
        let tube = tube.as_ref().map(|tube| tube.row()).unwrap_or_default();
        let row = StationRow::new(name, *low, *base)
            .with_parent(tube.destination, tube.high_power_step_cost);
        let TubeRow { reverse_step_cost, open_directions, .. } = tube;
        edit.add_station(StationRow { reverse_step_cost, open_directions, ..row }).unwrap();
    }

    let names = Vec::from_iter(model.stations.iter().map(|(name, _)| name.clone()));
    let index = |name: &String| names.iter().position(|other| other == name).unwrap() as u32;
    let mut trees = UnionFind::new(names.len());
    model.tubes.iter().for_each(|tube| assert!(trees.join(tube.ends.each_ref().map(index))));
    for _ in 0..3 * few(rng) {
        let ends = [(); 2].map(|()| names[rng.usize(..names.len())].clone());
        if trees.join(ends.each_ref().map(index)) {
            let tube = model.random_tube(ends, rng);
            edit.add_tube(tube.row()).unwrap();
            model.tubes.push(tube);
        }
    }
    edit
}

#[test]
pub fn random_edits_and_updates_agree_with_the_literal_solver_and_a_fresh_load() {
    for seed in 0..70 {
        let (rng, is_named) = (&mut Rng::with_seed(seed), seed % 2 == 0);
        let mut model = Model::random(seed, [1, 2, 5, 12, 24][rng.usize(..5)], is_named);
        let mut network = model.load(rng);
        for _ in 0..10 {
            network.apply(&model.update(&network, rng)).unwrap();
            let (edit, before) = (random_edit(&mut model, is_named, rng), network.clone());
            network = network.edited(&edit).unwrap();
            assert_eq!(network.is_named(), is_named);
            assert_eq!(network.version(), model.load(rng).version(), "seed {seed}: {edit:?}");
            assert!(network.bytes() <= before.bytes_to_edit(&edit));

            let all = Vec::from_iter(0..network.station_count() as u32);
            let has_same_ids = all.len() == before.station_count()
                && all.iter().all(|&x| *network.name(x) == *before.name(x));
            assert_eq!(network.numbering() == before.numbering(), has_same_ids);
            let mut trees = network.trees_of(&all);
            assert!(
                all.iter()
                    .all(|&x| trees[x as usize] == trees[network.parents()[x as usize] as usize])
            );
            trees.sort_unstable();
            trees.dedup();
            assert_eq!(trees, all[..model.stations.len() - model.tubes.len()]);

            let (tables, mut costs) = (Tables::new(network.clone()), vec![0; all.len().pow(2)]);
            Matrix::allowing_missing(&tables, &all).rows(&all, &mut costs).unwrap();
            assert_eq!(costs, model.costs(&network).concat(), "seed {seed}: {edit:?}");
        }
    }
}

/// `-a` removes a station and `-ab` a tube. `+a` adds a station, `+a>b` one with a parent, and `+ab`
/// a tube.
fn edit(script: &str) -> Edit {
    let mut edit = Edit::new();
    for word in script.split(' ') {
        let (first, last) = (&word[1..2], &word[word.len() - 1..]);
        match (&word[..1], word.len()) {
            ("-", 2) => edit.remove_station(first),
            ("-", _) => edit.remove_tube(first, last),
            (_, 2) => edit.add_station(StationRow::new(first, 1, 1)).unwrap(),
            (_, 3) => edit.add_tube(TubeRow::new(first, last, 1)).unwrap(),
            _ => edit.add_station(StationRow::new(first, 1, 1).with_parent(last, 1)).unwrap(),
        }
    }
    edit
}

fn line(names: [&str; 3]) -> Network {
    Network::new(1, vec![1; 3], vec![1; 3], &[0, 1], &[1, 2]).unwrap().with_names(names).unwrap()
}

#[test]
fn refusals_give_the_list_the_position_and_the_remedy() {
    let (named, numbered) = (line(["a", "b", "c"]), line(["0", "1", "2"]));
    for (network, script, start) in [
        (&named, "-ab -ax", r#"remove_tubes[1].destination is "x", but no station has that name"#),
        (&named, "-ac", r#"remove_tubes[0]: no tube joins "a" and "c"; name two neighbours"#),
        (&named, "-ab -ba", r#"remove_tubes[1]: the tube between "b" and "a" is removed a second"#),
        (&named, "-a -x", r#"remove_stations[1] is "x", but no station has that name"#),
        (&named, "-a -A", r#"remove_stations[1]: "a" is removed a second time"#),
        (&named, "-a -c -b", r#"remove_stations[2]: "b" is the last station; keep one, or delete"#),
        (&named, "+x +b", r#"add_stations[1]: the name "b" is taken; choose another"#),
        (&named, "+x +y +x", r#"add_stations[2]: "x" is also at add_stations[0]"#),
        (&named, "+x>y", r#"add_stations[0].parent is "y", but no station has that name"#),
        (
            &named,
            "-c +x>c",
            r#"add_stations[0].parent is "c", but no station has that name; this edit removes it"#,
        ),
        (
            &named,
            "+z +x>y +y>x",
            r#"add_stations[2]: the parents run in a loop, "x" -> "y" -> "x""#,
        ),
        (&named, "+xa", r#"add_tubes[0].source is "x", but no station has that name"#),
        (&named, "+x>a +xc", r#"add_tubes[0] closes a loop, "c" -> "b" -> "a" -> "x" -> "c";"#),
        (&named, "+x +xa +ba", r#"add_tubes[1]: a tube already joins "b" and "a"; update its"#),
        (&numbered, "-1", "remove_stations[0]: removing 1 would leave a gap in the numbers;"),
        (
            &numbered,
            "+3 +5",
            r#"add_stations[1]: "5" does not fit a numbered network, whose next number is 4;"#,
        ),
        (
            &numbered,
            "+x",
            r#"add_stations[0]: "x" does not fit a numbered network, whose next number is 3;"#,
        ),
        (&numbered, "+2", "add_stations[0]: the name 2 is taken"),
        (&numbered, "+3 +3", "add_stations[1]: 3 is also at add_stations[0]"),
        (
            &numbered,
            "-2 +02",
            r#"add_tubes[0].destination is "2", but no station has that name; this edit"#,
        ),
    ] {
        let error = network.edited(&edit(script)).unwrap_err();
        assert!(error.to_string().starts_with(start), "{script}: {error}");
        assert!(start.starts_with(&format!(
            "{}[{}]",
            error.field().unwrap(),
            error.position().unwrap()
        )));
        assert_eq!(error.is_unknown_station(), start.contains("no station has"));
    }
    let free = Edit::new().add_station(StationRow::new("x", 0, 1)).unwrap_err().to_string();
    assert!(free.starts_with(r#"add_stations[0]: the low_power_cost of "x" is missing"#), "{free}");
}

#[test]
fn a_name_or_a_number_may_be_removed_and_added_again() {
    for (names, script) in [(["a", "b", "c"], "-b +b>a +bc +cb"), (["0", "1", "2"], "-1 +1>0 +12")]
    {
        assert_eq!(line(names).edited(&edit(script)).unwrap().version(), line(names).version());
    }
    // What is left has exactly the names 0 and 1, so it is numbered, as it would be in a load.
    let left = line(["1", "0", "x"]).edited(&edit("-x")).unwrap();
    assert_eq!(left.version(), line(["0", "1", "2"]).edited(&edit("-2")).unwrap().version());
}
