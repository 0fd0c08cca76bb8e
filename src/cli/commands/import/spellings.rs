//! Removes the names that are not stations: placeholders such as `NA` (called marks here), and
//! other spellings of a station's name.

use std::collections::HashMap;

use xxhash_rust::xxh3::xxh3_64;

use super::graph::Graph;
use crate::cli::output::counted;
use crate::engine::{fold_name, whole_number};
use crate::text;

pub fn resolve_names(graph: &mut Graph) {
    let mut similar = similar_names(graph);
    if graph.is_parent_table {
        settle_parents(graph, &similar);
    } else {
        if respell_numbers(graph, &similar) {
            similar = similar_names(graph);
        }
        remove_missing_ends(graph);
    }
    similar.retain(|&station| graph.is_station(station));
    let first = two_spellings(graph, &similar).next();
    if let Some([a, b]) = first.map(|pair| pair.map(|station| graph.shown(station))) {
        graph.notes.push(format!(
            "{a} and {b} differ only in spelling, and were kept as two stations; if they are one, spell them alike"
        ));
    }
}

/// The stations, in order, whose normalised name has the same hash as another's. Only these can be
/// two spellings of one name, and indexing only them is much quicker than indexing all.
fn similar_names(graph: &Graph) -> Vec<u32> {
    let mut folded = String::new();
    let key = |station: u32| {
        let name = fold_name(graph.names.name(station), &mut folded).trim_start_matches('0');
        xxh3_64(name.as_bytes()) << 32 | u64::from(station)
    };
    let mut keys: Vec<u64> = graph.numbers().map(key).collect();
    keys.sort_unstable();
    let runs = keys.chunk_by(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1);
    let mut stations: Vec<u32> = runs.flatten().map(|&key| key as u32).collect();
    stations.sort_unstable();
    stations
}

/// Pairs of stations whose names normalise to the same text, such as `Ford` and `ford`, or `12` and
/// `12.0`.
fn two_spellings(graph: &Graph, similar: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    let mut first_with = HashMap::new();
    let mut folded = String::new();
    similar.iter().filter_map(move |&station| {
        let key = fold_name(graph.names.name(station), &mut folded).to_owned();
        let first = *first_with.entry(key).or_insert(station);
        (first != station).then_some([first, station])
    })
}

/// Decides what each parent without a row of its own is: a placeholder for "no parent", another
/// spelling of a station that has a row, or a new station.
fn settle_parents(graph: &mut Graph, similar: &[u32]) {
    let has_row = |station: &u32| graph.row_of(*station).is_some();
    let resolver = graph.resolver(similar.iter().copied().filter(has_row));
    let mut marks = Vec::new();
    let mut respelt = Vec::new();
    let mut added = Vec::new();
    for parent in graph.numbers().filter(|station| !has_row(station)) {
        let name = graph.names.name(parent);
        match resolver.get(name) {
            _ if text::is_missing(name) => marks.push(parent),
            Some(station) => respelt.push([parent, station]),
            None if matches!(name, "0" | "-1") || matches!(whole_number(name), Some(0 | -1)) => {
                marks.push(parent);
            }
            None => added.push(parent),
        }
    }

    if !respelt.is_empty() {
        let meanings: HashMap<u32, u32> = respelt.iter().map(|&[from, to]| (from, to)).collect();
        graph.tubes.retain_mut(|tube| {
            let [station, parent] = &mut tube.ends;
            *parent = meanings.get(parent).copied().unwrap_or(*parent);
            parent != station
        });
        respelt.iter().for_each(|&[parent, _]| graph.remove(parent));
        let count = counted(respelt.len() as u64, "parent");
        let [first, meant] = respelt[0].map(|x| graph.shown(x));
        graph
            .notes
            .push(format!("matched {count} to a row spelt otherwise, as {first} to {meant}"));
    }
    remove_marks(graph, &marks, "a root's mark");
    if let Some(&mark) = marks.iter().find(|&&mark| !text::is_missing(graph.names.name(mark))) {
        graph.forest_hint =
            Some(format!("If the parent {} is a station, give it a row", graph.shown(mark)));
    }
    if let Some(&first) = added.first() {
        let count = counted(added.len() as u64, "parent");
        let first = graph.shown(first);
        graph.notes.push(format!("made a station of {count} with no row; the first is {first}"));
    }
}

/// In a list of tubes, a destination such as `NA` or `-1` that is never a source means "no tube".
/// It is kept as a station only if exactly one tube ends there, that tube has a length or a price,
/// and neither of its ends is a number.
fn remove_missing_ends(graph: &mut Graph) {
    let is_mark = |&station: &u32| {
        let name = || graph.names.name(station);
        graph.row_of(station).is_none() && (text::is_missing(name()) || name() == "-1")
    };
    let is_leaf = |&mark: &u32| {
        let mut tubes = graph.tubes.iter().filter(|tube| tube.ends[1] == mark);
        let (Some(only), None) = (tubes.next(), tubes.next()) else { return false };
        let is_text = |station| !text::is_number(graph.names.name(station));
        graph.has_tube_weights && only.unrounded.is_finite() && only.ends.into_iter().all(is_text)
    };
    let (leaves, marks): (Vec<u32>, Vec<u32>) = graph.numbers().filter(is_mark).partition(is_leaf);
    for leaf in leaves {
        let name = graph.shown(leaf);
        graph.notes.push(format!("took {name} for a station, since its tube is measured; if it is none, leave that cell blank"));
    }
    remove_marks(graph, &marks, "no tube");
}

fn remove_marks(graph: &mut Graph, marks: &[u32], meaning: &str) {
    if !marks.is_empty() {
        graph.tubes.retain(|tube| !marks.contains(&tube.ends[1]));
    }
    for &mark in marks {
        graph.remove(mark);
        let mark = graph.shown(mark);
        graph.notes.push(format!("took {mark} for {meaning}, and not for a station"));
    }
}

/// pandas writes `102.0` in a column that has an empty cell, and R writes `1e+05`. If all stations
/// are whole numbers and one is spelt two ways, rewrites all as plain integers and returns true.
fn respell_numbers(graph: &mut Graph, similar: &[u32]) -> bool {
    let name = |station| graph.names.name(station);
    let number = |station| whole_number(name(station)).or_else(|| name(station).parse().ok());
    let is_respelt = |station: &u32| whole_number(name(*station)).is_some();
    let Some(example) = two_spellings(graph, similar).flatten().find(is_respelt) else {
        return false;
    };
    let are_all_whole =
        graph.numbers().all(|it| number(it).is_some() || text::is_missing(name(it)));
    let joins_two_spellings = |&[a, b]: &[u32; 2]| a != b && number(a) == number(b);
    if !are_all_whole || graph.tubes.iter().any(|tube| joins_two_spellings(&tube.ends)) {
        return false;
    }

    let mut respelt = Graph::new(false, graph.has_tube_weights);
    let renumber = |station| {
        let digits = whole_number(name(station)).map(|number| number.to_string());
        let new = respelt
            .intern(digits.as_deref().unwrap_or(name(station)))
            .expect("no more names than before");
        graph.row_of(station).into_iter().for_each(|row| respelt.set_row(new, row));
        new
    };
    let renumbered: Vec<u32> = graph.numbers().map(renumber).collect();
    let old = graph.shown(example);
    let new = respelt.shown(renumbered[example as usize]);
    graph.notes.push(format!("wrote whole numbers in their digits alone, as {new} for {old}"));
    for tube in &mut graph.tubes {
        tube.ends = tube.ends.map(|end| renumbered[end as usize]);
    }
    graph.names = respelt.names;
    graph.stations = respelt.stations;
    true
}
