//! `--allow-missing`, and the count of the pairs that it let pass without a cost.

use std::fmt::Display;

use clap::builder::BoolishValueParser;

use super::output::{counted, is_missing};
use crate::client::NO_ROUTE;

/// Appended to the error for a refused pair.
pub const REMEDY: &str = "(--allow-missing carries on past such pairs)";

#[derive(clap::Args)]
pub struct MissingFlag {
    /// Carry on past a pair with no route or an unknown station. Its cost is NA in text, blank in
    /// CSV and null in JSON
    #[arg(long, env = "MULTIHOP_ALLOW_MISSING", value_parser = BoolishValueParser::new())]
    pub allow_missing: bool,
}

#[derive(Default)]
pub struct MissingCosts {
    no_route: Tally,
    unknown_station: Tally,
}

#[derive(Default)]
struct Tally {
    pairs: u64,
    first_place: Option<String>,
}

impl MissingCosts {
    /// `place` says where the pair at a position of `costs` is, such as `on line 7`.
    pub fn count(&mut self, costs: &[u64], place: impl Fn(usize) -> String) {
        for (position, &cost) in costs.iter().enumerate().filter(|(_, cost)| is_missing(**cost)) {
            let tally =
                if cost == NO_ROUTE { &mut self.no_route } else { &mut self.unknown_station };
            tally.pairs += 1;
            tally.first_place.get_or_insert_with(|| place(position));
        }
    }

    /// One line for each kind that occurred.
    pub fn summary(&self) -> impl Iterator<Item = impl Display> {
        let kinds = [(&self.no_route, "no route"), (&self.unknown_station, "an unknown station")];
        kinds.into_iter().filter_map(|(tally, kind)| {
            let pairs = counted(tally.pairs, "pair");
            let place = tally.first_place.as_ref()?;
            Some(format!("{pairs} had {kind}; the first is {place}"))
        })
    }
}
