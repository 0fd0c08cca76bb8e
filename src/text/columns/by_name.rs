//! Finds roles' columns by the words in their header cells.

use super::words::{Grade, Mention, PARTNERS, mention, words};
use crate::text::error::quoted;
use crate::text::layout::{Layout, Role};

/// A column that has no role yet.
#[derive(Clone, Copy)]
pub(super) struct Free<'a> {
    pub position: usize,
    pub name: &'a str,
    /// Its first cell is text, and so not a price.
    pub holds_text: bool,
    /// Nor a station, since those are numbers.
    pub holds_no_station: bool,
}

pub(super) struct Found {
    pub role: Role,
    pub position: usize,
    /// The user should hear of it: the name is unfamiliar, or another column had a claim.
    pub is_guess: bool,
}

struct Candidate<'a> {
    column: Free<'a>,
    mention: Mention,
}

/// The columns of as many of `roles` as are named, or what leaves doubt.
pub(super) fn find(layout: &Layout, roles: &[Role], free: &[Free]) -> Result<Vec<Found>, String> {
    let mut lists: Vec<_> = roles.iter().map(|&role| candidates(layout, role, free)).collect();
    let mut is_guess = vec![false; roles.len()];
    if let [Role::Source, Role::Destination, ..] = roles {
        keep_our_pair(&mut lists[..2])?;
    }
    for ((&role, list), is_guess) in roles.iter().zip(&mut lists).zip(&mut is_guess) {
        if !matches!(role, Role::Source | Role::Destination) {
            let had_rivals = narrow(list, |candidate| candidate.is_exactly(role.word()));
            *is_guess = had_rivals && !role.holds_stations();
        }
        *is_guess |= narrow(list, |Candidate { column, .. }| match role.holds_stations() {
            true => !column.holds_no_station,
            false => !column.holds_text,
        });
    }
    match (roles, &mut lists[..]) {
        ([Role::Source, Role::Destination, ..], [sources, destinations, ..]) => {
            let had_rivals = keep_partners(sources, destinations);
            is_guess[..2].iter_mut().for_each(|is_guess| *is_guess |= had_rivals);
        }
        ([Role::Station, Role::Parent, ..], [stations, parents, ..]) => {
            keep_twin(stations, parents, free);
        }
        _ => {}
    }

    let mut found: Vec<Found> = Vec::new();
    for ((&role, list), is_guess) in roles.iter().zip(lists).zip(is_guess) {
        match &list[..] {
            [] => {}
            [Candidate { column, mention }] => {
                if let Some(other) = found.iter().find(|other| other.position == column.position) {
                    let (name, other) = (quoted(column.name), other.role);
                    return Err(format!("has {name}, which may be the {other} or the {role}"));
                }
                let is_guess =
                    is_guess || (mention.grade < Grade::Sure && free.len() > roles.len());
                found.push(Found { role, position: column.position, is_guess });
            }
            [one, other, ..] => {
                let [one, other] = [one, other].map(|candidate| quoted(candidate.column.name));
                return Err(format!("has {one} and {other}, either of which may be the {role}"));
            }
        }
    }
    Ok(found)
}

impl Candidate<'_> {
    fn is_exactly(&self, word: &str) -> bool {
        self.mention.grade == Grade::Exact && self.mention.word == word
    }
}

fn candidates<'a>(layout: &Layout, role: Role, free: &[Free<'a>]) -> Vec<Candidate<'a>> {
    let candidate =
        |&column: &Free<'a>| Some(Candidate { column, mention: mention(column.name, role)? });
    let mut list: Vec<_> = free.iter().filter_map(candidate).collect();
    let is_expected = layout.is_price_list() || layout.required().contains(&role);
    let least = match role {
        // Somebody's own table is full of columns like `base_flow`.
        _ if !is_expected => Grade::Sure,
        _ if list.iter().any(|candidate| candidate.mention.grade > Grade::Faint) => Grade::Likely,
        Role::Station if layout.required().contains(&Role::Parent) => Grade::Faint,
        // Where stations are names, a wrong column of text is refused as unknown stations.
        Role::Station if list.iter().all(|it| it.column.holds_text) => Grade::Faint,
        _ if role.holds_stations() && is_only_reading(layout, free) => Grade::Faint,
        _ => Grade::Likely,
    };
    list.retain(|candidate| candidate.mention.grade >= least);
    list
}

/// Whether each column that matters mentions a role, so that even `id` or `end_time` can only mean that one.
fn is_only_reading(layout: &Layout, free: &[Free]) -> bool {
    let mentioned =
        |column: &Free| layout.roles.iter().find_map(|&role| mention(column.name, role));
    let may_matter = |column: &&Free| !column.holds_no_station || layout.roles[0] == Role::Source;
    let mentions = free.iter().filter(may_matter).map(mentioned);
    let Some(mentions) = mentions.collect::<Option<Vec<_>>>() else {
        return false;
    };
    // A title with a comma is no such thing: "Parcels to deliver, exported from the shop".
    layout.is_price_list()
        || (free.len() <= layout.required().len()
            && mentions.windows(2).all(|pair| pair[0].other_words == pair[1].other_words))
}

/// Keeps the candidates that pass, if some do. Tells whether that left any out.
fn narrow<T>(list: &mut Vec<T>, passes: impl Fn(&T) -> bool) -> bool {
    let before = list.len();
    if list.iter().any(&passes) {
        list.retain(passes);
    }
    list.len() < before
}

/// Exactly `source` and `destination`, or `from` and `to`, count whatever stands beside them.
fn keep_our_pair(lists: &mut [Vec<Candidate>]) -> Result<(), String> {
    let is_there = |pair: &&[&str; 2]| {
        lists.iter().zip(*pair).all(|(list, word)| list.iter().any(|found| found.is_exactly(word)))
    };
    match PARTNERS[..2].iter().filter(is_there).collect::<Vec<_>>()[..] {
        [] => {}
        [pair] => {
            for (list, word) in lists.iter_mut().zip(pair) {
                list.retain(|candidate| candidate.is_exactly(word));
            }
        }
        _ => return Err("has two sets of names for the source and the destination".to_owned()),
    }
    Ok(())
}

/// The only two columns whose names go together beat lone ones, unless those are plainer.
fn keep_partners(sources: &mut Vec<Candidate>, destinations: &mut Vec<Candidate>) -> bool {
    if sources.len() * destinations.len() > 100 {
        return false;
    }
    let mut pairs: Vec<_> = (sources.iter())
        .flat_map(|source| destinations.iter().map(move |destination| (source, destination)))
        .filter(|(source, destination)| {
            PARTNERS.contains(&[source.mention.word, destination.mention.word])
        })
        .collect();
    narrow(&mut pairs, |pair| pair.0.mention.other_words == pair.1.mention.other_words);
    let [(source, destination)] = pairs[..] else { return false };
    let [source, destination] =
        [source, destination].map(|it| (it.column.position, it.mention.grade));
    let keep = |list: &mut Vec<Candidate>, (position, grade)| {
        // Beside two columns of stations, a lone `sender` is a person.
        let is_person =
            |word| matches!(word, "sender" | "receiver" | "recipient") && grade == Grade::Sure;
        list.iter().all(|rival| rival.mention.grade <= grade || is_person(rival.mention.word))
            && narrow(list, |candidate| candidate.column.position == position)
    };
    keep(sources, source) | keep(destinations, destination)
}

/// Beside `parent_taxon_id`, the station is `taxon_id`.
fn keep_twin<'a>(stations: &mut Vec<Candidate<'a>>, parents: &[Candidate], free: &[Free<'a>]) {
    let [Candidate { mention: parent, .. }] = parents else { return };
    let is_twin =
        |column: &&Free| !column.name.is_empty() && words(column.name) == parent.other_words;
    if let Some(&column) = free.iter().find(is_twin) {
        let mention = Mention { grade: Grade::Sure, word: "", other_words: Vec::new() };
        *stations = vec![Candidate { column, mention }];
    }
}
