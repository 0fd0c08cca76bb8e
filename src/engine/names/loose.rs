//! Names that are nearly right.

use unicode_normalization::UnicodeNormalization;

use super::list::NameList;
use crate::engine::limits::MAX_NAME_BYTES;

/// No longer text is another spelling of a name.
pub(super) const LONGEST: usize = 4 * MAX_NAME_BYTES;

/// The pairs of letters that one suggestion may compare, so that an error takes under a millisecond.
const COMPARISONS: usize = 200_000;

/// The name without letter case, outer spaces or a choice of normal form.
pub(crate) fn fold<'a>(name: &str, folded: &'a mut String) -> &'a str {
    folded.clear();
    append_folded(name, folded);
    folded
}

pub(super) fn append_folded(name: &str, folded: &mut String) {
    let (name, start) = (name.trim(), folded.len());
    if name.is_ascii() {
        folded.push_str(name);
        folded[start..].make_ascii_lowercase();
    } else {
        // By way of capitals, where `ß` meets `ss` and `ς` meets `σ`.
        let capitals = name.nfd().flat_map(char::to_lowercase).flat_map(char::to_uppercase);
        folded.extend(capitals.flat_map(char::to_lowercase).nfd());
    }
}

/// A station whose name is close to `folded`: one slip of a finger away, in a network of any size,
/// or else the closest of as many as there is time to compare.
pub(super) fn closest(
    folded: &str,
    names: &NameList,
    mut is_known: impl FnMut(&mut String) -> Option<u32>,
) -> Option<u32> {
    let (mut comparisons, mut other) = (0, String::new());
    let (mut best, mut is_whole) = (None, true);
    for (name, station) in names.iter().zip(0..) {
        comparisons += (folded.len() + 4) * (name.len() + 4);
        if comparisons > COMPARISONS {
            is_whole = false;
            break;
        }
        let other = fold(name, &mut other);
        let (distance, length) = (strsim::osa_distance(folded, other), other.chars().count());
        let is_part = folded.len() >= 3 && other.contains(folded);
        if (2 * distance <= length || is_part) && best.is_none_or(|(least, _)| distance < least) {
            best = Some((distance, station));
        }
    }
    let best = best.map(|(_, station)| station);
    if is_whole || folded.len() > 64 {
        return best;
    }
    slips(folded).find_map(|mut slip| is_known(&mut slip)).or(best)
}

/// Every text that is one dropped, swapped, changed or added character away.
fn slips(text: &str) -> impl Iterator<Item = String> {
    let cuts = text.char_indices().map(|(cut, _)| cut).chain([text.len()]);
    cuts.flat_map(move |cut| {
        let (before, here) = text.split_at(cut);
        let (this, after) = here.split_at(here.ceil_char_boundary(1));
        let (next, rest) = after.split_at(after.ceil_char_boundary(1));
        let keys = "abcdefghijklmnopqrstuvwxyz0123456789 -_.".split_inclusive(|_| true);
        let typed = keys.flat_map(move |key| [[before, key, after, ""], [before, key, here, ""]]);
        [[before, after, "", ""], [before, next, this, rest]].into_iter().chain(typed)
    })
    .map(|parts| parts.concat())
}
