//! Network tables, and stations by name.

use std::collections::BTreeSet;

use super::{network_with, recipe, unequal_tubes};
use crate::engine::network::NO_STATION;
use crate::engine::{Field, NameSet};
use crate::workload::{Costs, Shape};
use crate::{Error, Network, NetworkBuilder, NetworkUpdate, StationRow, Tables};

fn build<'a>(rows: impl IntoIterator<Item = StationRow<'a>>) -> Result<Network, Error> {
    let mut builder = NetworkBuilder::new();
    rows.into_iter().try_for_each(|row| builder.push_row(row))?;
    builder.build()
}

fn row<'a>((station, parent): (&'a str, &'a str)) -> StationRow<'a> {
    StationRow::new(station, 2, 3).with_parent(parent, 1)
}

fn star<'a>(names: impl IntoIterator<Item = &'a str>) -> Network {
    build(names.into_iter().map(|name| (name, "hub")).chain([("hub", "")]).map(row)).unwrap()
}

fn refusal(rows: &[(&str, &str)]) -> String {
    build(rows.iter().copied().map(row)).unwrap_err().describe(|row| format!("line {}", row + 2))
}

#[test]
fn a_table_in_any_order_gives_the_same_answers_and_version() {
    for (seed, stations) in (0..).zip([1, 2, 3, 31, 32, 33, 500].repeat(4)) {
        let workload = recipe(Shape::Deep, stations, 50, Costs::Tiny, seed).generate();
        let mut network = match seed % 2 {
            0 => workload.network().unwrap(),
            _ => network_with(&workload, &unequal_tubes(&workload)),
        };
        if seed >= 14 {
            let names: Vec<_> = (1..=stations).map(|number| number.to_string()).collect();
            network = network.with_names(names.iter().map(String::as_str)).unwrap();
        }
        let mut rows: Vec<_> = (0..stations).map(|station| network.row(station)).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut rows);
        let loaded = build(rows.iter().map(|row| row.as_row())).unwrap();
        assert_eq!((loaded.version(), loaded.is_named()), (network.version(), seed >= 14));
        assert_eq!(*loaded.name(0), *network.name(0));

        let tables = [network.clone(), loaded.clone()].map(Tables::new);
        for (&x, &y) in workload.sources.iter().zip(&workload.destinations) {
            let [from, to] = [x, y].map(|station| loaded.find(&network.name(station)).unwrap());
            assert_eq!(tables[1].query(from, to), tables[0].query(x, y));
        }
    }
}

/// Stores hold these, so they never change.
#[test]
fn the_version_covers_names_and_prices_but_not_the_root() {
    let version = |rows: &[(&str, &str)]| build(rows.iter().copied().map(row)).unwrap().version();
    assert_eq!(version(&[("a", ""), ("b", "a"), ("c", "b")]), 12903927613784014843);
    assert_eq!(version(&[("a", "b"), ("b", "c"), ("c", "")]), 12903927613784014843);
    assert_ne!(version(&[("a", ""), ("b", "a"), ("c", "a")]), 12903927613784014843);
    assert_ne!(version(&[("a", ""), ("b", "a"), ("C", "b")]), 12903927613784014843);
    let numbered = Network::new(1, vec![2; 2], vec![3; 2], &[0], &[1]).unwrap();
    assert_eq!(version(&[("1", ""), ("0", "1")]), numbered.version());
    assert_ne!(version(&[("1", ""), ("00", "1")]), numbered.version());
}

#[test]
fn a_name_is_text_and_matches_loosely_only_without_doubt() {
    let network = star(["007", "7", "1.30", "Café", "Straße", "lab", "Lab", " Ward 3"]);
    let find =
        |name| network.find(name).map(|x| network.name(x).to_string()).map_err(|e| e.to_string());
    for (asked, meant) in [
        ("007", "007"),
        (" 7\u{A0}", "7"),
        ("lab", "lab"),
        ("Lab", "Lab"),
        ("CAFE\u{301}", "Café"),
        ("STRASSE", "Straße"),
        ("ward 3", " Ward 3"),
    ] {
        assert_eq!(find(asked).as_deref(), Ok(meant));
    }
    for (asked, words) in [
        ("LAB", r#"no station is named "LAB"; it could be "lab" or "Lab""#),
        ("1.3", r#"did you mean "1.30"?"#),
        ("Cafe", r#"did you mean "Café"?"#),
        ("Wrad 3", r#"did you mean " Ward 3"?"#),
        ("zzzzzz\n", r#""zzzzzz\n"; check its spelling"#),
        ("", "check its spelling"),
    ] {
        assert!(find(asked).unwrap_err().contains(words), "{:?}", find(asked));
    }
    assert!(network.find(&"x".repeat(1 << 20)).unwrap_err().to_string().len() < 400);

    let numbered = Network::new(1, vec![2; 2], vec![3; 2], &[0], &[1]).unwrap();
    assert_eq!((numbered.find("1"), numbered.find(" 0 ")), (Ok(1), Ok(0)));
    assert_eq!(numbered.find("1.0"), Ok(1));
    for name in ["2", "01", "+1", "1.5", "-1.0", "4294967297", ""] {
        assert!(numbered.find(name).unwrap_err().to_string().ends_with("the stations are 0..=1"));
    }
}

#[test]
fn many_names_are_small_and_found_in_bulk_and_a_slip_in_any_is_suggested() {
    let names: Vec<_> = (0..20_000).map(|number| format!("Depot {:06}", number * 7)).collect();
    let network = star(names.iter().map(String::as_str));
    let numbered = 20_001 * Network::BYTES_PER_STATION;
    assert!(network.bytes() - numbered <= 20_001 * (12 + 48));

    let asked = names.iter().map(String::as_bytes).chain([&b"HUB"[..], b"\xFF", b"hub"]);
    let mut stations = vec![9];
    let error = network.find_all(Field::Sources, asked, &mut stations).unwrap_err();
    assert!(stations[1..].iter().copied().eq((1..=20_000).chain([0])));
    assert!(error.to_string().starts_with("sources[20001] is \"\u{FFFD}\", but no station"));
    assert!(network.find("Deopt 139993").unwrap_err().to_string().ends_with("\"Depot 139993\"?"));

    let mut set = NameSet::new();
    for _ in 0..2 {
        assert!(names.iter().map(|name| set.intern(name).unwrap()).eq(0..20_000));
    }
    assert_eq!((set.get("Depot 000007"), set.get("depot 000007")), (Some(1), None));
}

#[test]
fn a_list_finds_what_each_of_its_names_would_alone() {
    let mut rng = fastrand::Rng::with_seed(1);
    let pieces = [
        "a",
        "A",
        "Depot-North",
        "DEPOT-north",
        "0",
        "1",
        "-",
        ".0",
        "e+1",
        " ",
        "\u{a0}",
        "ß",
        "SS",
    ];
    let mut spelling =
        || -> String { (0..rng.usize(1..5)).flat_map(|_| rng.choice(pieces)).collect() };
    let names: BTreeSet<_> = (0..400).map(|_| spelling()).collect();
    let network = star(names.iter().map(String::as_str));
    let asked: Vec<_> = (0..5000).map(|_| spelling()).chain(names.iter().cloned()).collect();
    let mut found = Vec::new();
    network.find_all_allowing_unknown(asked.iter().map(String::as_bytes), &mut found);
    assert_eq!(found.len(), asked.len());
    for (name, station) in asked.iter().zip(found) {
        assert_eq!(station, network.find(name).unwrap_or(NO_STATION), "{name:?}");
    }
}

#[test]
fn a_whole_number_is_found_however_a_program_wrote_it_unless_a_name_is_exact() {
    let network = star(["101", "1e+05", "12345678", "-3", "1", "1.0", "2101", "007", "1.30"]);
    let find = |name| network.find(name).ok().map(|station| network.name(station).to_string());
    for (asked, meant) in [
        ("101.0", Some("101")),
        ("101.000", Some("101")),
        ("1.01E+02", Some("101")),
        ("100000", Some("1e+05")),
        ("1.2345678E7", Some("12345678")),
        ("-3.0", Some("-3")),
        ("1.0", Some("1.0")),
        (" 1 ", Some("1")),
        ("02101", Some("2101")),
        ("1.00", None),
        ("7", None),
        ("1.3", None),
        ("101.5", None),
        ("101.", None),
        ("1E5", None),
        ("1e+99", None),
    ] {
        assert_eq!(find(asked).as_deref(), meant, "{asked}");
    }
}

/// A short name is held as overlapping pieces, and a long one as a hash.
#[test]
fn names_of_every_length_that_differ_in_any_one_byte_are_told_apart() {
    let with = |letter: &str, length: usize, at: usize| {
        let mut name = "a".repeat(length);
        name.replace_range(at..=at, letter);
        name
    };
    let lengths = || (1..=20).chain([255, 256]);
    let each = |letter| {
        lengths().flat_map(move |length| (0..length).map(move |at| with(letter, length, at)))
    };
    let names: Vec<_> = each("b").chain(lengths().map(|length| "a".repeat(length))).collect();
    let network = star(names.iter().map(String::as_str));
    let too_long = [257, 258, 268, 511, 512].map(|length| "a".repeat(length));
    let unknown: Vec<_> = each("c").chain(each("\0")).chain(too_long).collect();

    let mut stations = Vec::new();
    network.find_all_allowing_unknown(
        names.iter().chain(&unknown).map(String::as_bytes),
        &mut stations,
    );
    let expected = (1..=names.len() as u32).chain(unknown.iter().map(|_| NO_STATION));
    assert!(stations.into_iter().eq(expected));
}

#[test]
fn every_spelling_of_one_word_is_a_station_of_its_own() {
    let spell = |bits: u32| (0..14).map(|at| if bits >> at & 1 == 0 { 'a' } else { 'A' }).collect();
    let names: Vec<String> = (0..1 << 14).map(spell).collect();
    let network = star(names.iter().map(String::as_str));
    assert!(names.iter().map(|name| network.find(name).unwrap()).eq(1..=1 << 14));
}

#[test]
fn bad_tables_are_refused_by_row_and_station() {
    let long = "x".repeat(257);
    for (rows, start) in [
        (&[("b", "a"), ("a", ""), ("b", "a")][..], r#"line 4: "b" is also at line 2"#),
        (&[("a", "b"), ("b", "a"), ("a", "")], r#"line 4: "a" is also at line 2"#),
        (&[("b", "Labb"), ("Lab", "")], r#"line 2: the parent "Labb" has no row"#),
        (
            &[("r", ""), ("a", "b"), ("b", "c"), ("c", "b")],
            r#"line 4: the parents run in a loop, "b" -> "c" -> "b";"#,
        ),
        (&[("a", "a")], r#"line 2: the parents run in a loop, "a" -> "a";"#),
        (&[("a", ""), ("b", "a"), ("c", ""), ("d", "x")], r#"line 5: the parent "x" has no row"#),
        (&[("a", ""), ("", "a")], "line 3: as the station, the name is blank"),
        (&[("a", "b\t")], r#"line 2: as the parent, the name "b\t" has a control character"#),
        (&[("a\u{85}", "")], "line 2: as the station, the name"),
        (&[(&long, "")], "line 2: as the station, the name"),
        (&[], "the network has no stations"),
    ] {
        assert!(refusal(rows).starts_with(start), "{}", refusal(rows));
    }
    let unpriced = build([StationRow { high_power_step_cost: 0, ..row(("a", "b")) }]).unwrap_err();
    assert!(
        unpriced
            .to_string()
            .starts_with(r#"stations[0]: the high_power_step_cost of "a" is missing"#)
    );
}

#[test]
fn a_networks_own_rows_are_an_update_that_changes_nothing() {
    for mut network in [star([]), star(["a", "b"])] {
        let change = |x: usize| network.resolve_row(x, network.row(x as u32).as_row()).unwrap();
        let changes = (0..network.station_count()).map(change).collect();
        let version = network.version();
        network.apply(&NetworkUpdate { step_cost: 0, changes }).unwrap();
        assert_eq!(network.version(), version);
    }
    let unknown = star(["a"]).resolve_row(4, row(("a", "hob"))).unwrap_err();
    assert!(unknown.to_string().starts_with(r#"stations[4].parent is "hob", but"#));
}
