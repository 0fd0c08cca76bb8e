//! What writes say that they did, what a strict one refuses, and renames.

use fastrand::Rng;

use super::model::Model;
use crate::NoticeReason::{InexactName, OneWayClosed, ReverseCostReplaced, SimilarName};
use crate::{
    Edit, Network, NetworkBuilder, Notice, NoticeReason, OpenDirections, StationRow, TubeRow,
    UpdateOptions,
};

/// Ford, Mill and 7 in a line. Ford to Mill costs 4 and the way back 17. Only 7 leads to Mill.
fn valley() -> Network {
    let mut builder = NetworkBuilder::new();
    let ford = StationRow::new("Ford", 9, 1).with_parent("Mill", 4);
    let seven = StationRow::new("7", 9, 1).with_parent("Mill", 2);
    builder.push_row(StationRow::new("Mill", 9, 1)).unwrap();
    builder.push_row(StationRow { reverse_step_cost: 17, ..ford }).unwrap();
    builder
        .push_row(StationRow { open_directions: Some(OpenDirections::Forward), ..seven })
        .unwrap();
    builder.build().unwrap()
}

fn summary(notices: &[Notice]) -> Vec<(NoticeReason, usize, &str, usize)> {
    notices.iter().map(|it| (it.reason, it.row_count, it.field, it.position)).collect()
}

const STRICT: UpdateOptions = UpdateOptions { step_cost: 0, allow_missing: false, strict: true };

#[test]
fn an_update_gets_one_notice_for_each_reason() {
    let tube = |station, parent, step| StationRow::new(station, 0, 0).with_parent(parent, step);
    let closed = StationRow { open_directions: Some(OpenDirections::None), ..tube("Mill", "7", 0) };
    let rows = [closed, tube("ford", "MILL", 6), StationRow::new("007", 3, 0)];
    let notices = valley().resolve_rows(rows, UpdateOptions::default()).unwrap().notices;
    assert_eq!(
        summary(&notices),
        [
            (OneWayClosed, 1, "stations", 0),
            (InexactName, 2, "stations", 1),
            (ReverseCostReplaced, 1, "stations", 1)
        ]
    );
    assert!(notices[0].message.ends_with(r#"make it one-way from "7" to "Mill""#));
    assert!(notices[1].message.starts_with(r#"stations[1]: "ford" was taken to mean "Ford""#));
    assert!(notices[2].message.contains(r#"6 replaces 17 from "Mill" to "Ford""#));

    let strictly = |row| valley().resolve_rows([closed, row], STRICT);
    assert!(strictly(rows[2]).unwrap_err().is_unknown_station());
    assert_eq!(strictly(tube("Ford", "Mill", 6)).unwrap_err().position(), Some(1));
    // The way back keeps its price, so nothing is lost.
    assert_eq!(strictly(tube("Ford", "Mill", 17)).unwrap().notices, notices[..1]);
    let skipping = valley().resolve_rows(rows, UpdateOptions { allow_missing: true, ..STRICT });
    assert_eq!(skipping.unwrap().skipped, 2);
}

#[test]
fn an_edit_notices_inexact_and_similar_names_in_every_list() {
    let changes: [(fn(&mut Edit), _, _); 7] = [
        (|edit| edit.remove_tube("Ford", "mill"), InexactName, "remove_tubes"),
        (|edit| edit.remove_station("007"), InexactName, "remove_stations"),
        (
            |edit| edit.add_station(StationRow::new("a", 1, 1).with_parent("7.0", 1)).unwrap(),
            InexactName,
            "add_stations",
        ),
        (
            |edit| {
                edit.add_station(StationRow::new("a", 1, 1)).unwrap();
                edit.add_tube(TubeRow::new("A", "7", 1)).unwrap();
            },
            InexactName,
            "add_tubes",
        ),
        (|edit| edit.rename_station(" Ford", "Weir").unwrap(), InexactName, "rename_stations"),
        (
            |edit| edit.add_station(StationRow::new("ford", 1, 1)).unwrap(),
            SimilarName,
            "add_stations",
        ),
        (|edit| edit.rename_station("Ford", "007").unwrap(), SimilarName, "rename_stations"),
    ];
    for (change, reason, field) in changes {
        let mut edit = Edit::new();
        change(&mut edit);
        let (_, notices) = valley().edited_with_notices(&edit).unwrap();
        assert_eq!(summary(&notices), [(reason, 1, field, 0)]);
        edit.set_strict(true);
        let refusal = valley().edited(&edit).unwrap_err();
        assert_eq!((refusal.field(), refusal.position()), (Some(field), Some(0)));
        assert_eq!(refusal.is_unknown_station(), reason == InexactName);
    }

    // The old spelling goes in the same edit, so the new one is no surprise.
    let mut edit = renames(&[("Mill", "mill")]);
    edit.remove_station("Ford");
    edit.add_station(StationRow::new("ford", 1, 1)).unwrap();
    assert_eq!(valley().edited_with_notices(&edit).unwrap().1, []);
}

fn renames(pairs: &[(&str, &str)]) -> Edit {
    let mut edit = Edit::new();
    pairs.iter().for_each(|(old, new)| edit.rename_station(old, new).unwrap());
    edit
}

#[test]
fn renamed_stations_keep_their_tubes_and_may_swap_names() {
    for seed in 0..60 {
        let (rng, is_named) = (&mut Rng::with_seed(seed), seed % 2 == 0);
        let mut model = Model::random(seed, [2, 5, 30][rng.usize(..3)], is_named);
        let before = model.load(rng);
        rng.shuffle(&mut model.stations);
        let count = rng.usize(2..=model.stations.len());
        let old = Vec::from_iter(model.stations[..count].iter().map(|(name, _)| name.clone()));
        let mut new = old.clone();
        new.rotate_left(1);
        if is_named {
            new[0] = "Annex".to_owned();
        }
        let ends = model.tubes.iter_mut().flat_map(|tube| &mut tube.ends);
        for name in ends.chain(model.stations.iter_mut().map(|(name, _)| name)) {
            if let Some(at) = old.iter().position(|old| old == name) {
                name.clone_from(&new[at]);
            }
        }
        let edit = renames(&Vec::from_iter(old.iter().zip(&new).map(|(a, b)| (&**a, &**b))));
        let (after, notices) = before.edited_with_notices(&edit).unwrap();
        assert_eq!((after.version(), notices), (model.load(rng).version(), vec![]), "seed {seed}");
        assert_eq!(after.is_named(), is_named);
        assert_eq!(after.numbering() != before.numbering(), is_named);
    }
}

#[test]
fn bad_renames() {
    let refusal =
        |network: &Network, pairs| network.edited(&renames(pairs)).unwrap_err().to_string();
    let starts = |text: String, start: &str| assert!(text.starts_with(start), "{text}");
    let taken = r#"rename_stations[1]: the name "a" is taken"#;
    starts(refusal(&valley(), &[("Ford", "a"), ("7", "a")]), taken);
    starts(refusal(&valley(), &[("7", "Mill")]), r#"rename_stations[0]: the name "Mill" is taken"#);
    starts(
        refusal(&valley(), &[("7", "a"), ("7", "b")]),
        r#"rename_stations[1]: "7" is renamed a"#,
    );
    starts(refusal(&valley(), &[("Weir", "a")]), r#"rename_stations[0].old_name is "Weir", but"#);
    let blank = Edit::new().rename_station("7", "").unwrap_err().to_string();
    starts(blank, "rename_stations[0].new_name: the name is blank");

    let numbered = Network::new(4, vec![2, 8, 6], vec![9; 3], &[0, 1], &[1, 2]).unwrap();
    let gap = "rename_stations[1]: no station would be named 0, which leaves a gap";
    starts(refusal(&numbered, &[("0", "1"), ("1", "3")]), gap);
    starts(refusal(&numbered, &[("2", "Lab")]), "rename_stations[0]: no station would be named 2");
    let mut filled = renames(&[("2", "0")]);
    filled.remove_station("0");
    assert_eq!(numbered.edited(&filled).unwrap().low_costs(), [6, 8]);
}

/// Sometimes another spelling of the name.
fn respelt(name: &str, rng: &mut Rng) -> String {
    match rng.u8(..12) {
        0 => name.to_uppercase(),
        1 => format!("{name} "),
        _ => name.to_owned(),
    }
}

/// Applies a row as it reads: names are exact, and a blank keeps a price that a way has of its own.
/// `None` if it names something that is not there.
fn apply_literally(model: &mut Model, row: StationRow) -> Option<()> {
    let or_old = |new: u32, old: u32| if new == 0 { old } else { new };
    let (_, costs) = model.stations.iter_mut().find(|(name, _)| name == row.station)?;
    costs[0] = or_old(row.low_power_cost, costs[0]);
    let ends = [row.station, row.parent];
    let tube =
        model.tubes.iter_mut().find(|it| it.ends.iter().all(|end| ends.contains(&&**end)))?;
    if tube.ends[0] != row.station {
        tube.turn_round();
    }
    let forward = or_old(row.high_power_step_cost, tube.costs[0]);
    let blank_reverse = if tube.costs[0] == tube.costs[1] { forward } else { tube.costs[1] };
    tube.costs = [forward, or_old(row.reverse_step_cost, blank_reverse)];
    if let Some(open) = row.open_directions {
        tube.is_open = [open.allows_forward(), open.allows_reverse()];
    }
    Some(())
}

#[test]
fn an_update_with_no_notice_does_what_its_rows_say() {
    let mut outcomes = [0; 2];
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let mut model = Model::random(seed, 8, seed % 2 == 0);
        let network = model.load(rng);
        rng.shuffle(&mut model.tubes);
        let tubes = model.tubes.iter().take(2).map(|tube| tube.ends.clone());
        let names = Vec::from_iter(tubes.map(|ends| ends.map(|name| respelt(&name, rng))));
        let rows = Vec::from_iter(names.iter().map(|[station, parent]| StationRow {
            reverse_step_cost: rng.u32(..3),
            open_directions: rng.bool().then(|| OpenDirections::new(rng.bool(), rng.bool())),
            ..StationRow::new(station, 5, 0).with_parent(parent, rng.u32(..3))
        }));

        let resolved = network.resolve_rows(rows.clone(), UpdateOptions::default()).unwrap();
        let mut updated = network.clone();
        updated.apply(&resolved.update).unwrap();
        let is_surprising = resolved.notices.iter().any(|notice| notice.reason != OneWayClosed);
        let is_literal = rows.iter().all(|&row| apply_literally(&mut model, row).is_some())
            && model.load(rng).version() == updated.version();
        assert_eq!(is_literal, !is_surprising, "seed {seed}: {rows:?}");
        let strict = network.resolve_rows(rows, STRICT);
        assert_eq!(strict.ok(), (!is_surprising).then_some(resolved), "seed {seed}");
        outcomes[usize::from(is_surprising)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 50), "{outcomes:?}");
}

#[test]
fn an_edit_with_no_notice_does_what_its_rows_say() {
    let mut outcomes = [0; 2];
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut model = Model::random(seed, 8, true);
        let network = model.load(rng);
        let version = network.version();
        rng.shuffle(&mut model.stations);
        let [removed, parent, renamed] = [0, 1, 2].map(|at| respelt(&model.stations[at].0, rng));
        let added =
            if rng.u8(..6) == 0 { model.stations[3].0.replace('s', "S") } else { "new".into() };
        let mut edit = renames(&[(&renamed, "other")]);
        edit.remove_station(&removed);
        edit.add_station(StationRow::new(&added, 1, 2).with_parent(&parent, 3)).unwrap();

        let (edited, notices) = network.edited_with_notices(&edit).unwrap();
        let are_exact = (0..3).all(|at| model.stations[at].0 == *[&removed, &parent, &renamed][at]);
        assert_eq!(notices.is_empty(), are_exact && added == "new", "seed {seed}");
        edit.set_strict(true);
        assert_eq!(network.edited(&edit).is_ok(), notices.is_empty(), "seed {seed}");
        assert_eq!(network.version(), version);
        outcomes[usize::from(notices.is_empty())] += 1;
        if notices.is_empty() {
            model.stations[0] = (added.clone(), [1, 2]);
            model.stations[2].0 = "other".into();
            model.tubes.retain(|tube| !tube.ends.contains(&removed));
            let ends = model.tubes.iter_mut().flat_map(|tube| &mut tube.ends);
            ends.filter(|end| **end == renamed).for_each(|end| *end = "other".into());
            model.tubes.push(super::model::ModelTube {
                ends: [added, parent],
                costs: [3; 2],
                is_open: [true; 2],
            });
            assert_eq!(edited.version(), model.load(rng).version(), "seed {seed}");
        }
    }
    assert!(outcomes.iter().all(|&count| count > 50), "{outcomes:?}");
}
