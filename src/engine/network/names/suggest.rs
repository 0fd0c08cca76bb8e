//! Finds the name to suggest in place of one that no station has.

use super::fold::fold;
use super::list::Names;

/// The budget of character comparisons for one suggestion, so that an error takes under a
/// millisecond.
const COMPARISONS: usize = 200_000;

/// A station whose name is close to `folded`. In a network too large to compare every name, it also
/// asks `is_known` about each text that is one typing mistake away.
pub(super) fn closest(
    folded: &str,
    names: &Names,
    mut is_known: impl FnMut(&mut String) -> Option<u32>,
) -> Option<u32> {
    let mut comparisons = 0;
    let mut other = String::new();
    let mut best = None;
    let mut compared_all = true;
    for (name, station) in names.iter().zip(0..) {
        comparisons += (folded.len() + 4) * (name.len() + 4);
        if comparisons > COMPARISONS {
            compared_all = false;
            break;
        }
        let other = fold(name, &mut other);
        let distance = strsim::osa_distance(folded, other);
        let length = other.chars().count();
        let is_substring = folded.len() >= 3 && other.contains(folded);
        if (2 * distance <= length || is_substring)
            && best.is_none_or(|(least, _)| distance < least)
        {
            best = Some((distance, station));
        }
    }
    let best = best.map(|(_, station)| station);
    if compared_all || folded.len() > 64 {
        return best;
    }
    typos(folded).find_map(|mut typo| is_known(&mut typo)).or(best)
}

/// Every text that is one dropped, swapped, changed or added character away.
fn typos(text: &str) -> impl Iterator<Item = String> {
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
