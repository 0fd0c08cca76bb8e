//! What a header cell says: its words, and the roles that they stand for.

use std::sync::LazyLock;

use crate::text::schema::ColumnRole::{self, *};

/// The words for a source and a destination that go together. The first two pairs are the standard
/// ones, which win over the others.
pub(super) const PARTNERS: [[&str; 2]; 14] = [
    ["source", "destination"],
    ["from", "to"],
    ["sources", "destinations"],
    ["source", "target"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["sender", "receiver"],
    ["sender", "recipient"],
    ["pickup", "dropoff"],
    ["start", "end"],
    ["x", "y"],
];

/// Qualifiers, which do not change a column's role: `from_bus`, `DestinationID`.
const OF_A_STATION: &str =
    "station node vertex stop depot site hub bus point location id ids number no nr code name";
const OF_A_PRICE: &str = "power cost costs price new high per tube";
const OF_A_LENGTH: &str =
    "tube km m cm mm ft mi metres meters kilometres kilometers feet yards miles";

/// Words that show that a column is about something else: `End hour`, `low season`.
const MEASURES: &str = "date day time timestamp hour minute week month year season at lat latitude \
                        lon lng longitude weight count total cost price";

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn words_for(role: ColumnRole) -> Vec<&'static str> {
    match role {
        Source => PARTNERS.map(|pair| pair[0]).into(),
        Destination => PARTNERS.map(|pair| pair[1]).into(),
        Station => vec!["station", "stations", "node", "nodes", "child", "id", "name"],
        Parent => vec!["parent"],
        LowCost => vec!["low", "a"],
        BaseCost => vec!["base", "high", "b"],
        StepCost | ReverseStepCost => vec!["step", "c", "tube"],
        Length | ReverseLength => vec!["length", "len", "distance", "dist"],
        OpenDirections => vec!["directions", "direction"],
        OneWay | TwoWay | Closed | Count => Vec::new(),
    }
}

/// The role that a column of this name may be meant for. It is too unsure to act on, and serves
/// for hints. The names are those of OpenStreetMap, GTFS, GMNS, pandapower and pgRouting.
pub(in crate::text) fn resembled_role(name: &str) -> Option<ColumnRole> {
    let words = words(name);
    let letters = words.concat();
    let has_part = |list: &str| list.split(' ').any(|part| letters.contains(part));
    let has_word = |list: &str| words.iter().any(|word| is_in(list, word));
    if has_part("oneway unidirectional dirflag") || has_word("directed") {
        Some(OneWay)
    } else if has_part("twoway bidirectional bothways") {
        Some(TwoWay)
    } else if has_part("outofservice") || has_word("closed isclosed closure shut blocked disabled")
    {
        Some(Closed)
    } else if has_part("inservice") || has_word("open status active enabled direction directions") {
        Some(OpenDirections)
    } else if has_part("reverse backward") || has_word("rev back return") {
        Some(ReverseLength)
    } else if has_word("count counts parcels quantity qty n trips volume flow demand amount") {
        Some(Count)
    } else if has_part("weight cost time length km metre meter mile feet") {
        Some(Length)
    } else {
        None
    }
}

/// How surely a cell stands for a role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Confidence {
    /// The word is there, but the cell seems to be about something else, or is a sentence.
    Faint,
    /// Its other words are unknown.
    Likely,
    /// Its other words are all qualifiers, such as `id` or `cost`.
    Sure,
    /// It has no other words.
    Exact,
}

/// A role's word, as found in a header cell.
pub(super) struct Mention {
    pub confidence: Confidence,
    pub word: &'static str,
    pub other_words: Vec<String>,
}

pub(super) fn mention(cell: &str, role: ColumnRole) -> Option<Mention> {
    if !cell.contains(char::is_alphabetic) {
        return None;
    }
    let mut other_words = words(cell);
    let has = |word: &str| other_words.iter().any(|found| found == word);
    let word = words_for(role).into_iter().find(|word| has(word))?;
    let is_another_role = match role {
        Station => ["parent", "low", "base", "high", "step"].into_iter().any(has),
        BaseCost => has("step") || (has("tube") && word == "high"),
        StepCost | Length if has("reverse") => true,
        ReverseStepCost | ReverseLength if !has("reverse") => true,
        // `tube_cost`, but not `tube_id` or `low_cost_per_tube`.
        StepCost | ReverseStepCost if word == "tube" => {
            !["cost", "costs", "price", "high"].into_iter().any(has) || has("low") || has("base")
        }
        // `dist_id` is a district.
        Length | ReverseLength => ["id", "code", "name", "unit", "units"].into_iter().any(has),
        OpenDirections => !has("open"),
        _ => false,
    };
    let is_own_name = other_words.join("_") == role.name();
    let prefix = role.word().split_once('_').map_or(word, |(reverse_or_open, _)| reverse_or_open);
    other_words.retain(|other| other != word && other != prefix);

    let qualifiers = match role {
        LowCost | BaseCost | StepCost | ReverseStepCost => OF_A_PRICE,
        Length | ReverseLength => OF_A_LENGTH,
        _ => OF_A_STATION,
    };
    let unknown: Vec<_> =
        other_words.iter().map(String::as_str).filter(|word| !is_in(qualifiers, word)).collect();
    let is_weak = matches!(word, "id" | "name");
    let confidence = match unknown.len() {
        _ if is_another_role => return None,
        1.. if is_weak || word.len() == 1 => return None,
        _ if is_weak => Confidence::Faint,
        _ if is_own_name || other_words.is_empty() => Confidence::Exact,
        0 => Confidence::Sure,
        2.. if cell.contains(' ') => Confidence::Faint,
        _ if unknown.iter().any(|word| is_in(MEASURES, word)) => Confidence::Faint,
        _ => Confidence::Likely,
    };
    Some(Mention { confidence, word, other_words })
}

/// In lower case, split at punctuation, at case changes, and between known words run together.
pub(super) fn words(cell: &str) -> Vec<String> {
    // No column has so long a name, and a comment may be far longer.
    let characters: Vec<char> = cell.chars().take(200).collect();
    let mut spaced = String::new();
    for (at, &this) in characters.iter().enumerate() {
        let before = at.checked_sub(1).map_or(' ', |before| characters[before]);
        let ends_acronym =
            before.is_uppercase() && characters.get(at + 1).is_some_and(|next| next.is_lowercase());
        let starts_word = this.is_uppercase() && (before.is_lowercase() || ends_acronym);
        if starts_word || this.is_numeric() != before.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(if this.is_alphanumeric() { this } else { ' ' });
    }
    let spaced = spaced.to_lowercase().replace("drop off", "dropoff").replace("pick up", "pickup");
    let parts = |word: &str| known_parts(word).unwrap_or_else(|| vec![word.to_owned()]);
    spaced.split_whitespace().flat_map(parts).collect()
}

/// `from` and `node` for `fromnode`.
fn known_parts(word: &str) -> Option<Vec<String>> {
    static KNOWN: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let of_roles = ColumnRole::all().into_iter().flat_map(words_for);
        let qualifiers = [OF_A_STATION, OF_A_PRICE, OF_A_LENGTH].map(|list| list.split(' '));
        let known = of_roles.chain(qualifiers.into_iter().flatten());
        known.filter(|part| part.len() > 1).collect()
    });
    if word.len() > 24 {
        return None;
    }
    let mut starts: Vec<_> = KNOWN.iter().copied().filter(|part| word.starts_with(part)).collect();
    starts.sort_by_key(|part| std::cmp::Reverse(part.len()));
    starts.dedup();
    starts.into_iter().find_map(|start| {
        let rest = &word[start.len()..];
        let rest = if rest.is_empty() { Vec::new() } else { known_parts(rest)? };
        Some([vec![start.to_owned()], rest].concat())
    })
}

/// Whether the cell is a word such as `weight`, `time` or `length`.
pub(super) fn is_measure(cell: &str) -> bool {
    is_in(MEASURES, &words(cell).join(" ")) || is_any_of(cell, &words_for(Length))
}

/// Whether the cell is one of `names`, but for case and punctuation.
pub(super) fn is_any_of(cell: &str, names: &[&str]) -> bool {
    names.contains(&words(cell).join(" ").as_str())
}

/// The columns with exactly this name or, failing that, the same words.
pub(super) fn columns_called(name: &str, names: &[String]) -> Vec<usize> {
    let all = 0..names.len();
    let exact: Vec<_> = all.clone().filter(|&at| names[at] == name).collect();
    let wanted = words(name);
    if !exact.is_empty() || wanted.is_empty() {
        return exact;
    }
    all.filter(|&at| words(&names[at]) == wanted).collect()
}

/// How `--column` can name a column: by its header if a shell passes that on as it is.
pub(in crate::text) fn argument_for(names: &[String], position: usize) -> String {
    let name = names.get(position).map_or("", String::as_str);
    let is_plain = name.starts_with(char::is_alphabetic)
        && name.len() <= 40
        && name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        && columns_called(name, names).len() == 1;
    if is_plain { name.to_owned() } else { (position + 1).to_string() }
}
