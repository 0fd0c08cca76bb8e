//! Finds roles' columns by the words in their header cells.

use super::{Assignment, Doubt, Evidence, open_roles};
use crate::text::detect::words::{Confidence, Mention, PARTNERS, mention, words};
use crate::text::error::quoted;
use crate::text::schema::{ColumnRole, Positions, Schema};

/// A column that has no role yet.
#[derive(Clone, Copy)]
pub(super) struct FreeColumn<'a> {
    pub position: usize,
    pub name: &'a str,
    pub is_index: bool,
    /// Its first cell is text, so it holds no prices.
    pub holds_text: bool,
    /// Its first cell is text, and the stations are numbers.
    pub holds_no_station: bool,
}

/// A column whose name has a word for some role.
struct Claim<'a> {
    column: FreeColumn<'a>,
    mention: Mention,
}

/// Adds to `taken` the `wanted` roles that the header names, or fails if one is ambiguous. A column
/// counts as guessed if its name is unfamiliar, or another column also matched its role.
pub(super) fn find(
    evidence: &Evidence,
    taken: Positions,
    wanted: &[ColumnRole],
) -> Result<Assignment, Doubt> {
    let schema = evidence.schema;
    let roles = open_roles(&taken, wanted);
    let mut free = evidence.free_columns(&taken);
    free.retain(|column| !column.is_index);
    let mut lists: Vec<_> = roles.iter().map(|&role| claims(schema, role, &free)).collect();
    if let Some(lengths) = roles.iter().position(|&role| role == ColumnRole::Length) {
        let step_costs = roles.iter().position(|&role| role == ColumnRole::StepCost);
        let has_step_costs = step_costs.is_none_or(|at| !lists[at].is_empty());
        keep_lengths(&mut lists[lengths], has_step_costs);
    }
    let mut is_guess = vec![false; roles.len()];
    if let [ColumnRole::Source, ColumnRole::Destination, ..] = roles[..] {
        keep_standard_pair(&mut lists[..2])?;
    }
    for ((&role, list), is_guess) in roles.iter().zip(&mut lists).zip(&mut is_guess) {
        if !matches!(role, ColumnRole::Source | ColumnRole::Destination) {
            let had_rivals = narrow(list, |claim| claim.is_exactly(role.word()));
            *is_guess = had_rivals && !role.holds_stations();
        }
        *is_guess |= narrow(list, |Claim { column, .. }| {
            if role.holds_stations() { !column.holds_no_station } else { !column.holds_text }
        });
    }
    match (&roles[..], &mut lists[..]) {
        ([ColumnRole::Source, ColumnRole::Destination, ..], [sources, destinations, ..]) => {
            let had_rivals = keep_partners(sources, destinations);
            is_guess[..2].iter_mut().for_each(|is_guess| *is_guess |= had_rivals);
        }
        ([ColumnRole::Station, ColumnRole::Parent, ..], [stations, parents, ..]) => {
            keep_twin(stations, parents, &free);
        }
        _ => {}
    }

    let mut found = Assignment { schema, positions: taken, guessed: Vec::new() };
    for ((&role, list), is_guess) in roles.iter().zip(lists).zip(is_guess) {
        match &list[..] {
            [] => {}
            [Claim { column, mention }] => {
                if let Some(other) = found.positions.role_at(column.position) {
                    let name = quoted(column.name);
                    let reason = format!("has {name}, which may be the {other} or the {role}");
                    return Err(reason.into());
                }
                found.positions.set(role, column.position);
                if is_guess || (mention.confidence < Confidence::Sure && free.len() > roles.len()) {
                    found.guessed.push(role);
                }
            }
            [one, other, ..] => {
                let first_claim = Some((role, one.column.position));
                let [one, other] = [one, other].map(|claim| quoted(claim.column.name));
                let reason = format!("has {one} and {other}, either of which may be the {role}");
                return Err(Doubt { reason, first_claim });
            }
        }
    }
    Ok(found)
}

impl Claim<'_> {
    fn is_exactly(&self, word: &str) -> bool {
        self.mention.confidence == Confidence::Exact && self.mention.word == word
    }
}

fn claims<'a>(schema: &Schema, role: ColumnRole, free: &[FreeColumn<'a>]) -> Vec<Claim<'a>> {
    let claim =
        |&column: &FreeColumn<'a>| Some(Claim { column, mention: mention(column.name, role)? });
    let mut list: Vec<_> = free.iter().filter_map(claim).collect();
    let is_expected = schema.is_price_list() || schema.required().contains(&role);
    let least = match role {
        ColumnRole::Length => Confidence::Faint,
        // An imported table often has unrelated columns such as `base_flow`.
        _ if !is_expected => Confidence::Sure,
        _ if list.iter().any(|claim| claim.mention.confidence > Confidence::Faint) => {
            Confidence::Likely
        }
        ColumnRole::Station if schema.required().contains(&ColumnRole::Parent) => Confidence::Faint,
        // Where stations are names, a wrong column of text is refused as unknown stations.
        ColumnRole::Station if list.iter().all(|it| it.column.holds_text) => Confidence::Faint,
        _ if role.holds_stations() && is_only_reading(schema, free) => Confidence::Faint,
        _ => Confidence::Likely,
    };
    list.retain(|claim| claim.mention.confidence >= least);
    list
}

/// Whether each column that matters mentions a role, so that even `id` or `end_time` can only mean
/// that one.
fn is_only_reading(schema: &Schema, free: &[FreeColumn]) -> bool {
    let mentioned =
        |column: &FreeColumn| schema.roles.iter().find_map(|&role| mention(column.name, role));
    let may_matter =
        |column: &&FreeColumn| !column.holds_no_station || schema.roles[0] == ColumnRole::Source;
    let mentions = free.iter().filter(may_matter).map(mentioned);
    let Some(mentions) = mentions.collect::<Option<Vec<_>>>() else {
        return false;
    };
    // A title with a comma must not pass: "Parcels to deliver, exported from the shop".
    schema.is_price_list()
        || (free.len() <= schema.required().len()
            && mentions.windows(2).all(|pair| pair[0].other_words == pair[1].other_words))
}

/// Keeps the items that pass, if some do. Returns whether that left any out.
fn narrow<T>(list: &mut Vec<T>, passes: impl Fn(&T) -> bool) -> bool {
    let before = list.len();
    if list.iter().any(&passes) {
        list.retain(passes);
    }
    list.len() < before
}

/// `length_km` beats `branch_length`, which counts only above numbers, and if no column has the
/// tubes' prices.
fn keep_lengths(claims: &mut Vec<Claim>, has_step_costs: bool) {
    let is_sure = |claim: &Claim| claim.mention.confidence >= Confidence::Sure;
    claims.retain(|claim| is_sure(claim) || !(has_step_costs || claim.column.holds_text));
    narrow(claims, is_sure);
}

/// Exactly `source` and `destination`, or `from` and `to`, win over any other columns.
fn keep_standard_pair(lists: &mut [Vec<Claim>]) -> Result<(), String> {
    let is_there = |pair: &&[&str; 2]| {
        lists.iter().zip(*pair).all(|(list, word)| list.iter().any(|found| found.is_exactly(word)))
    };
    match PARTNERS[..2].iter().filter(is_there).collect::<Vec<_>>()[..] {
        [] => {}
        [pair] => {
            for (list, word) in lists.iter_mut().zip(pair) {
                list.retain(|claim| claim.is_exactly(word));
            }
        }
        _ => return Err("has two sets of names for the source and the destination".to_owned()),
    }
    Ok(())
}

/// If exactly one source and one destination form a pair in `PARTNERS`, drops their rivals, unless
/// a rival has a higher confidence. Returns whether any was dropped.
fn keep_partners(sources: &mut Vec<Claim>, destinations: &mut Vec<Claim>) -> bool {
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
    let source = (source.column.position, source.mention.confidence);
    let destination = (destination.column.position, destination.mention.confidence);
    let keep = |list: &mut Vec<Claim>, (position, confidence)| {
        // Beside two columns of stations, a lone `sender` is a person.
        let is_person = |word| {
            matches!(word, "sender" | "receiver" | "recipient") && confidence == Confidence::Sure
        };
        list.iter()
            .all(|rival| rival.mention.confidence <= confidence || is_person(rival.mention.word))
            && narrow(list, |claim| claim.column.position == position)
    };
    keep(sources, source) | keep(destinations, destination)
}

/// Beside `parent_taxon_id`, the station is `taxon_id`.
fn keep_twin<'a>(stations: &mut Vec<Claim<'a>>, parents: &[Claim], free: &[FreeColumn<'a>]) {
    let [Claim { mention: parent, .. }] = parents else { return };
    let is_twin =
        |column: &&FreeColumn| !column.name.is_empty() && words(column.name) == parent.other_words;
    if let Some(&column) = free.iter().find(is_twin) {
        let mention = Mention { confidence: Confidence::Sure, word: "", other_words: Vec::new() };
        *stations = vec![Claim { column, mention }];
    }
}
