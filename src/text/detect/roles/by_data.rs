//! Finds the two columns of stations in a table for `import`, by testing them on the sample.
//!
//! A parent column's values are mostly found in the station column, which has no repeats. The two
//! ends of a tube list share their values.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

use super::{Doubt, Evidence, by_name};
use crate::engine::{UnionFind, whole_number};
use crate::text::detect::grid::Grid;
use crate::text::detect::words::{Confidence, mention, words};
use crate::text::error::quoted;
use crate::text::schema::{ColumnRole, PARENT_TABLE, Positions, Schema, TUBE_LIST};
use crate::text::split::number;

/// In a sample of a long, shuffled table few parents have their row, so this many will do.
const ENOUGH_SHARED: usize = 8;

/// Pairs are tested among this many columns, from the left.
const MAX_TESTED_COLUMNS: usize = 150;

type Pair = [usize; 2];

pub(in crate::text::detect) struct Ends {
    pub schema: &'static Schema,
    /// The station and the parent, or the source and the destination.
    pub columns: Pair,
    /// True if the data decided, and the names alone would not have.
    pub is_guess: bool,
}

/// The columns that the header suggests, checked against the data. `None` if it suggests none.
pub(super) fn settle(grid: &Grid) -> Result<Option<Ends>, Doubt> {
    let data = SampleData::new(grid);
    let parents = data.named_parent_table();
    let Some(tubes) = data.named_tube_list() else {
        // Read by position, `id,pid` would make a station of the 0 that marks its roots.
        let is_by_position =
            parents.is_none() && grid.header.is_some() && !grid.request.has_column_flags();
        if is_by_position
            && grid.width() == 2
            && data.best().is_some_and(|it| it.schema == &PARENT_TABLE)
        {
            return Err("does not say which column is the parent".to_owned().into());
        }
        if let Some(named) = &parents
            && data.is_outdone(named.columns)
        {
            let parent = quoted(grid.name(named.columns[1]));
            return Err(format!("has {parent}, but none of its values is a station").into());
        }
        return Ok(parents);
    };
    if data.is_chosen(&TUBE_LIST) {
        return Ok(Some(tubes));
    }

    let fit = data.fit(tubes.columns);
    let are_measures = data.holds_measures(tubes.columns, &fit);
    let is_plain = data.has_plain_names(tubes.columns) && !are_measures;
    let is_linked = !are_measures && (fit.is_tube_list() || (is_plain && fit.is_connected()));
    let is_named_too = grid.named_schemas.contains(&&PARENT_TABLE);
    if let Some(parents) = parents
        && (is_named_too || !(is_plain && is_linked))
    {
        return match (data.fit(parents.columns).is_parent_table(), is_linked) {
            (true, true) | (false, false) if is_plain && is_named_too => {
                Err("has the columns of two kinds of table".to_owned().into())
            }
            (false, _) if is_linked || is_plain => Ok(Some(Ends { is_guess: true, ..tubes })),
            _ => Ok(Some(Ends { is_guess: true, ..parents })),
        };
    }

    let is_better = |rival: Ends| {
        rival.schema == &PARENT_TABLE
            && rival.columns.iter().all(|column| !tubes.columns.contains(column))
            && (fit.shared == 0 || data.fit(rival.columns).score() > fit.score())
    };
    if are_measures || (!(is_plain && is_linked) && data.best().is_some_and(is_better)) {
        let [source, destination] = tubes.columns.map(|column| quoted(grid.name(column)));
        return Err(format!(
            "has {source} and {destination}, but their values do not look like the ends of tubes"
        )
        .into());
    }
    Ok(Some(tubes))
}

/// The columns that fit best, whatever their names, if any fit.
pub(in crate::text::detect) fn suggest(grid: &Grid) -> Option<Ends> {
    let data = SampleData::new(grid);
    let is_sound = |&Ends { columns, .. }: &Ends| {
        !data.holds_measures(columns, &data.fit(columns)) && !data.is_outdone(columns)
    };
    data.best().or_else(|| data.named_tube_list().xor(data.named_parent_table()).filter(is_sound))
}

/// How two columns relate, if each row is a tube from its cell in the first to that in the second.
#[derive(Default)]
struct Fit {
    /// The first column has no blank and no repeat.
    is_key: bool,
    /// How many distinct values each column has, without those that mark a root.
    distinct: [usize; 2],
    /// How many of those are in both columns, on different rows.
    shared: usize,
    /// Rows whose second cell is blank, is the first again, or is a 0 or -1 that no row starts
    /// with.
    roots: usize,
    /// The other rows.
    tubes: usize,
    /// The tubes that close no loop.
    tree_tubes: usize,
    is_whole_file: bool,
}

impl Fit {
    fn has_enough_shared(&self, distinct: usize) -> bool {
        let is_enough_for_sample = !self.is_whole_file && self.shared >= ENOUGH_SHARED;
        self.shared > 0 && (2 * self.shared >= distinct || is_enough_for_sample)
    }

    fn is_parent_table(&self) -> bool {
        self.is_key
            && self.has_enough_shared(self.distinct[1])
            && 10 * self.tree_tubes >= 9 * self.tubes
    }

    fn is_tube_list(&self) -> bool {
        self.has_enough_shared(self.distinct[0].min(self.distinct[1]))
            && 5 * self.tree_tubes >= self.tubes
    }

    fn is_connected(&self) -> bool {
        self.tree_tubes + 1 + self.shared >= self.distinct[0] + self.distinct[1]
    }

    /// False for a column of a few small numbers, which are all found among ids that count from 1.
    fn is_varied(&self) -> bool {
        let is_enough_for_sample = !self.is_whole_file && self.shared >= 4 * ENOUGH_SHARED;
        4 * self.shared * self.shared >= self.tree_tubes || is_enough_for_sample
    }

    fn score(&self) -> usize {
        self.shared + self.tree_tubes
    }
}

/// The sample's cells interned as ids, so that equal cells have equal ids.
struct SampleData<'a> {
    grid: &'a Grid<'a>,
    ids: RefCell<HashMap<Cow<'a, str>, usize>>,
    columns: Vec<OnceCell<Vec<usize>>>,
}

/// The ids of a blank, and of the two numbers that may mark a root.
const BLANK: usize = 0;
const LAST_ROOT_MARK: usize = 2;

impl<'a> SampleData<'a> {
    fn new(grid: &'a Grid) -> Self {
        let ids = RefCell::new(HashMap::from(
            [("", BLANK), ("0", 1), ("-1", LAST_ROOT_MARK)].map(|(cell, id)| (cell.into(), id)),
        ));
        Self { grid, ids, columns: vec![OnceCell::new(); grid.width()] }
    }

    /// A column that names `parent`, with the station column that its values are found in.
    fn named_parent_table(&self) -> Option<Ends> {
        let schema = &PARENT_TABLE;
        let named = self.by_name(schema);
        let pairs = || self.pairs(schema, |_| true, |at| self.mentions(at, ColumnRole::Parent));
        let best = || self.clear_best(pairs(), Fit::is_parent_table);
        let guess = match named {
            Some(_) if self.is_chosen(schema) => None,
            Some(named) if self.fit(named).is_parent_table() => None,
            Some(named) => best().filter(|&other| self.overrules(other, named)),
            None => best(),
        };
        Some(Ends { schema, columns: guess.or(named)?, is_guess: guess.is_some() })
    }

    /// Whether `other` finds so many more of the parents that it overrides the columns that the
    /// header names.
    fn overrules(&self, other: Pair, named @ [station, parent]: Pair) -> bool {
        let grid = self.grid;
        let fit = self.fit(named);
        // Many children of one parent that has no row are already a valid tree.
        let is_star = fit.distinct[1] == 1 && fit.roots == 0;
        // The parents' rows may lie beyond the sample.
        let is_conclusive = grid.is_whole_file
            || !self.mentions(station, ColumnRole::Station)
            || grid.holds_numbers(station) != grid.holds_numbers(parent);
        !is_star && is_conclusive && 4 * fit.shared < self.fit(other).shared
    }

    /// Whether the parent column has a doubtful name, such as `Parent Department`, and no value
    /// that has a row, while another column does hold parents.
    fn is_outdone(&self, named @ [_, parent]: Pair) -> bool {
        let name = mention(self.grid.name(parent), ColumnRole::Parent);
        let is_doubtful = name.is_some_and(|it| it.confidence < Confidence::Sure)
            && self.grid.request.options.columns.iter().all(|it| it.role != ColumnRole::Parent);
        let fit = self.fit(named);
        if !is_doubtful || fit.shared > 0 {
            return false;
        }
        if fit.is_key {
            return self
                .best()
                .is_some_and(|it| it.schema == &PARENT_TABLE && it.columns[1] != parent);
        }
        // The named stations repeat, so even columns that fit loosely are likelier.
        let pairs = self.pairs(&PARENT_TABLE, |_| true, |at| at != parent);
        pairs.into_iter().any(|pair| self.fit(pair).is_tube_list())
    }

    /// Columns that name a source and a destination; of several, the two that fit best.
    fn named_tube_list(&self) -> Option<Ends> {
        let schema = &TUBE_LIST;
        let named = self.by_name(schema);
        let columns = named.or_else(|| {
            let is_source = |at| self.mentions(at, ColumnRole::Source);
            let pairs =
                self.pairs(schema, is_source, |at| self.mentions(at, ColumnRole::Destination));
            self.clear_best(pairs, Fit::is_tube_list)
        })?;
        Some(Ends { schema, columns, is_guess: named.is_none() })
    }

    /// Of all pairs that fit, first those whose names belong together, and then by score.
    fn best(&self) -> Option<Ends> {
        let candidates = self.grid.request.schemas.iter().flat_map(|&schema| {
            let pairs = self.pairs(schema, |_| true, |_| true);
            pairs
                .into_iter()
                .filter_map(move |columns| Some((self.rank(schema, columns)?, schema, columns)))
        });
        let (_, schema, columns) = candidates.rev().max_by_key(|candidate| candidate.0)?;
        Some(Ends { schema, columns, is_guess: true })
    }

    /// Higher is likelier. `None` if the columns do not fit `schema`.
    fn rank(&self, schema: &Schema, pair @ [first, second]: Pair) -> Option<(bool, bool, usize)> {
        let fit = self.fit(pair);
        if fit.tree_tubes == 0 || (fit.shared == 0 && !fit.is_connected()) {
            return None;
        }
        let names = pair.map(|at| words(self.grid.name(at)));
        let stems = names.clone().map(|words| words.concat().replace(char::is_numeric, ""));
        // Twins differ only in digits: `bus1`, `bus2`. Kin share an ending: `comid`, `tocomid`.
        let are_twins = !stems[0].is_empty() && stems[0] == stems[1];
        let are_kin = stems[0].len() > 1 && stems[1].ends_with(&stems[0]);
        let roles = schema.required();
        let are_named = self.mentions(second, roles[1])
            && (schema == &PARENT_TABLE || self.mentions(first, roles[0]));

        // In `0,1` above `0,2`, the 0 is a station. It marks a root only in the later column.
        let has_blank_root = || self.values(second).contains(&BLANK);
        let is_rooted = fit.is_parent_table()
            && !are_twins
            && (are_named || (fit.roots > 0 && (first < second || has_blank_root())));
        let fits = if schema == &PARENT_TABLE {
            is_rooted
        } else {
            let is_better_as_parents =
                is_rooted && !are_named && self.grid.request.schemas.len() > 1;
            let is_in_order = first < second || are_named || self.grid.request.has_column_flags();
            let is_linked = fit.is_tube_list() || (are_twins && fit.is_connected());
            is_in_order && is_linked && !is_better_as_parents && !has_blank_root()
        };
        let belong_together = are_named || are_kin;
        // A column that numbers the tubes has values in common with any numbered stations.
        let is_station = schema == &PARENT_TABLE || !self.counts_rows(first);
        (fits && (belong_together || fit.is_varied()) && !self.holds_measures(pair, &fit))
            .then_some((belong_together, is_station, fit.score()))
    }

    /// The pair with the highest score among those that pass `fits`. `None` on a tie.
    fn clear_best(&self, pairs: Vec<Pair>, fits: fn(&Fit) -> bool) -> Option<Pair> {
        let tested = pairs.into_iter().map(|pair| (self.fit(pair), pair));
        let sound = tested.filter(|(fit, pair)| fits(fit) && !self.holds_measures(*pair, fit));
        let mut scored: Vec<_> = sound.map(|(fit, pair)| (fit.score(), pair)).collect();
        scored.sort_unstable();
        let (score, best) = scored.pop()?;
        scored.last().is_none_or(|second| second.0 < score).then_some(best)
    }

    /// The pairs that pass the tests, or that `--column` gives, for the two ends of `schema`.
    fn pairs(
        &self,
        schema: &'static Schema,
        first: impl Fn(usize) -> bool,
        second: impl Fn(usize) -> bool,
    ) -> Vec<Pair> {
        let Some((_, chosen)) = self.chosen(schema) else { return Vec::new() };
        let candidates = |role, passes: &dyn Fn(usize) -> bool| -> Vec<usize> {
            let all = 0..self.grid.width().min(MAX_TESTED_COLUMNS);
            let free = all.filter(|&at| chosen.role_at(at).is_none() && !self.grid.is_index(at));
            chosen.of(role).map_or_else(|| free.filter(|&at| passes(at)).collect(), |at| vec![at])
        };
        let firsts = candidates(schema.roles[0], &first);
        let seconds = candidates(schema.roles[1], &second);
        let pairs = firsts.iter().flat_map(|&a| seconds.iter().map(move |&b| [a, b]));
        pairs.filter(|[a, b]| a != b).collect()
    }

    /// The two columns of stations according to the flags and the header's words alone.
    fn by_name(&self, schema: &'static Schema) -> Option<Pair> {
        let (evidence, chosen) = self.chosen(schema)?;
        let positions = by_name::find(&evidence, chosen, schema.required()).ok()?.positions;
        Some([positions.of(schema.roles[0])?, positions.of(schema.roles[1])?])
    }

    /// The columns that `--column` gives. `None` if the flags rule out `schema`.
    fn chosen(&self, schema: &'static Schema) -> Option<(Evidence<'a>, Positions)> {
        if !self.grid.request.schemas.contains(&schema) {
            return None;
        }
        let evidence = Evidence::of(self.grid, schema);
        Some((evidence, evidence.chosen().ok()?))
    }

    /// Whether `--column` gives both ends.
    fn is_chosen(&self, schema: &Schema) -> bool {
        let choices = &self.grid.request.options.columns;
        schema.required().iter().all(|&role| choices.iter().any(|choice| choice.role == role))
    }

    fn mentions(&self, position: usize, role: ColumnRole) -> bool {
        mention(self.grid.name(position), role).is_some_and(|it| it.confidence > Confidence::Faint)
    }

    /// False for `x`, `start` or `valid_from`, which as often head coordinates or times.
    fn has_plain_names(&self, pair: Pair) -> bool {
        pair.into_iter().zip(TUBE_LIST.required()).all(|(position, &role)| {
            mention(self.grid.name(position), role).is_none_or(|it| match it.confidence {
                Confidence::Exact => !matches!(it.word, "x" | "y" | "start" | "end"),
                confidence => confidence == Confidence::Sure,
            })
        })
    }

    /// Whether the columns hold dates or times, or fractions that join nothing.
    fn holds_measures(&self, pair: Pair, fit: &Fit) -> bool {
        let cells = || {
            pair.into_iter()
                .flat_map(|at| self.grid.column(at))
                .filter(|it| !number::is_missing(it))
        };
        let is_fraction =
            |cell: &str| number::is_number(cell) && number::DecimalMark::shown_by(cell).is_some();
        let are_coordinates = || {
            !self.has_plain_names(pair)
                && !fit.is_tube_list()
                && !fit.is_connected()
                && cells().any(is_fraction)
        };
        cells().next().is_some() && (cells().all(number::is_date_or_time) || are_coordinates())
    }

    fn counts_rows(&self, position: usize) -> bool {
        let counts_from = |start| {
            self.grid.column(position).zip(start..).all(|(it, at)| it.parse() == Ok::<usize, _>(at))
        };
        counts_from(0) || counts_from(1)
    }

    fn values(&self, position: usize) -> &[usize] {
        self.columns[position].get_or_init(|| {
            let mut ids = self.ids.borrow_mut();
            let id_of = |cell: &'a str| {
                let cell = if number::is_missing(cell) { "" } else { cell };
                let cell =
                    whole_number(cell).map_or(cell.into(), |number| number.to_string().into());
                let next = ids.len();
                *ids.entry(cell).or_insert(next)
            };
            self.grid.column(position).map(id_of).collect()
        })
    }

    fn fit(&self, pair: Pair) -> Fit {
        let [firsts, seconds] = pair.map(|position| self.values(position));
        let count = self.ids.borrow().len();
        let mut fit =
            Fit { is_key: true, is_whole_file: self.grid.is_whole_file, ..Fit::default() };
        let mut is_first = vec![false; count];
        let mut is_second = vec![false; count];
        for &first in firsts {
            let is_new = first != BLANK && !std::mem::replace(&mut is_first[first], true);
            fit.distinct[0] += usize::from(is_new);
            fit.is_key &= is_new;
        }
        let mut trees = UnionFind::new(count);
        for (&first, &second) in firsts.iter().zip(seconds).filter(|row| *row.0 != BLANK) {
            if second == first || (second <= LAST_ROOT_MARK && !is_first[second]) {
                fit.roots += 1;
                continue;
            }
            if !std::mem::replace(&mut is_second[second], true) {
                fit.distinct[1] += 1;
                fit.shared += usize::from(is_first[second]);
            }
            fit.tubes += 1;
            fit.tree_tubes += usize::from(trees.join([first as u32, second as u32]));
        }
        fit
    }
}
