//! The one place that gives columns their roles: by `--column`, then by name, then by position.

use super::by_name::{self, Found, Free};
use super::words::{Grade, is_any_of, mention, words};
use crate::text::error::quoted;
use crate::text::layout::{Column, ColumnChoice, Layout, Role, Stations, column_flags, listed};
use crate::text::split::{Cells, number};

/// Each role's column, from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::text) struct Positions([Option<usize>; Role::ALL.len()]);

impl Positions {
    #[inline]
    pub fn of(&self, role: Role) -> Option<usize> {
        self.0[role as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (Role, usize)> {
        Role::ALL.into_iter().filter_map(|role| Some((role, self.of(role)?)))
    }

    pub fn role_at(&self, position: usize) -> Option<Role> {
        self.iter().find(|found| found.1 == position).map(|found| found.0)
    }

    fn set(&mut self, role: Role, position: usize) {
        self.0[role as usize] = Some(position);
    }
}

/// What is known of a table's columns.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub layout: &'a Layout,
    pub choices: &'a [ColumnChoice],
    /// A name for each column, or none at all.
    pub names: &'a [String],
    pub first_row: &'a Cells,
    pub stations: Stations,
}

impl Evidence<'_> {
    /// Also gives the roles that were guessed. An error is what is wrong with the header or, if
    /// there is none, the first row, and continues a sentence about it.
    pub fn assign(&self) -> Result<(Positions, Vec<Role>), String> {
        let mut positions = self.chosen()?;
        let open = |roles: &[Role]| -> Vec<Role> {
            roles.iter().copied().filter(|&role| positions.of(role).is_none()).collect()
        };
        let (open_roles, open_positional) =
            (open(self.layout.roles), open(self.layout.positional()));
        let free = self.free_columns(&positions);
        let named: Vec<_> = free.iter().copied().filter(|free| !self.is_index(free)).collect();
        let found = by_name::find(self.layout, &open_roles, &named)?;

        let mut by_name = positions;
        found.iter().for_each(|found| by_name.set(found.role, found.position));
        let Some(lack) = self.lack(&by_name) else {
            self.check_prices(&by_name, &named)?;
            let guesses = found.iter().filter(|found| found.is_guess);
            return Ok((by_name, guesses.map(|&Found { role, .. }| role).collect()));
        };

        if self.names.is_empty() && self.choices.is_empty() && !open_positional.is_empty() {
            open_positional.iter().zip(0..).for_each(|(&role, at)| positions.set(role, at));
            return Ok((positions, Vec::new()));
        }
        if let Some(objection) = self.objection_to_position(&open_positional, &free) {
            return Err(format!("{lack}{objection}"));
        }
        open_positional
            .iter()
            .zip(&free)
            .for_each(|(&role, free)| positions.set(role, free.position));
        Ok((positions, open_positional))
    }

    pub fn width(&self) -> usize {
        if self.names.is_empty() { self.first_row.len() } else { self.names.len() }
    }

    fn name(&self, position: usize) -> &str {
        self.names.get(position).map_or("", String::as_str)
    }

    fn chosen(&self) -> Result<Positions, String> {
        let mut positions = Positions::default();
        for ColumnChoice { role, column, is_optional } in self.choices {
            let position = match column {
                _ if !self.layout.roles.contains(role) => continue,
                &Column::Number(number) if number <= self.width() => number - 1,
                Column::Number(number) => return Err(format!("has no column {number}")),
                Column::Header(name) => match columns_called(name, self.names)[..] {
                    [position] => position,
                    [] if *is_optional => continue,
                    [] => return Err(format!("has no column called {}", quoted(name))),
                    _ => return Err(format!("has two columns called {}", quoted(name))),
                },
            };
            // One column of prices may well serve for two.
            if let Some(other) = positions.role_at(position).filter(|other| other != role)
                && (role.holds_stations() || other.holds_stations())
            {
                let number = position + 1;
                return Err(format!("cannot have the {other} and the {role} in column {number}"));
            }
            positions.set(*role, position);
        }
        Ok(positions)
    }

    /// Leaves out columns with neither a name nor a value, which spreadsheets pad with.
    fn free_columns(&self, taken: &Positions) -> Vec<Free<'_>> {
        let column = |position| {
            let (name, value) = (self.name(position), self.first_row.get(position));
            let holds_text = !number::is_number(value) && !number::is_missing(value);
            let holds_no_station = holds_text && self.stations == Stations::Numbered;
            let is_free = taken.role_at(position).is_none() && (name, value) != ("", "");
            is_free.then_some(Free { position, name, holds_text, holds_no_station })
        };
        (0..self.width()).filter_map(column).collect()
    }

    fn is_index(&self, column: &Free) -> bool {
        let is_first = (0..column.position).all(|at| self.first_row.get(at).is_empty());
        !self.names.is_empty()
            && ((is_first && words(column.name).is_empty())
                || is_any_of(column.name, &["unnamed 0", "index", "idx", "row"]))
    }

    /// What the table still needs.
    fn lack(&self, positions: &Positions) -> Option<String> {
        let missing = self.layout.required().iter().find(|&&role| positions.of(role).is_none());
        if let Some(role) = missing {
            return Some(format!("does not say which column is the {role}"));
        }
        let has_price = positions.iter().any(|(role, _)| !role.holds_stations());
        (self.layout.is_price_list() && !has_price)
            .then(|| "does not say which column has which price".to_owned())
    }

    /// A price that is not found stays as it is, so a misspelt one would be lost in silence.
    fn check_prices(&self, positions: &Positions, named: &[Free]) -> Result<(), String> {
        let is_chosen = self.choices.iter().any(|choice| !choice.role.holds_stations());
        // A list of prices has parents only for the sake of its tubes.
        let has_tubes = self.layout.is_price_list() && positions.of(Role::Parent).is_some();
        let tubes = has_tubes.then_some(&Role::StepCost);
        let mut expected = self.layout.positional().iter().chain(tubes);
        let missing = expected.find(|&&role| positions.of(role).is_none());
        let is_unread =
            |free: &&Free| positions.role_at(free.position).is_none() && !free.holds_text;
        match (missing, named.iter().find(is_unread)) {
            (Some(role), Some(Free { name, .. })) if !is_chosen && !name.is_empty() => {
                Err(format!("lacks the {role} and has {}, which may be meant for it", quoted(name)))
            }
            _ => Ok(()),
        }
    }

    fn objection_to_position(&self, roles: &[Role], free: &[Free]) -> Option<String> {
        let is_price = |free: &&Free| is_any_of(free.name, &["price", "cost"]);
        if let [Free { name, .. }] = free.iter().filter(is_price).collect::<Vec<_>>()[..] {
            let (name, is_wanted) = (quoted(name), self.layout.is_price_list());
            return Some(if is_wanted {
                format!(", and {name} could be any")
            } else {
                String::new()
            });
        }
        if roles.is_empty() || roles.len() != free.len() {
            return Some(String::new());
        }
        roles.iter().zip(free).find_map(|(&role, column)| {
            if self.is_index(column) {
                return Some(format!(", and column {} is an index", column.position + 1));
            }
            let objects = |&&other: &&Role| {
                mention(column.name, other).is_some_and(|mention| {
                    other != role || (mention.grade == Grade::Faint && !role.holds_stations())
                })
            };
            self.layout.roles.iter().find(objects)?;
            Some(format!(", and {} does not look like the {role}", quoted(column.name)))
        })
    }

    /// Flags that would settle it, with the likeliest columns filled in.
    pub fn flags(&self) -> String {
        let roles = match self.layout.positional() {
            [] => self.layout.required(),
            roles => roles,
        };
        let mut free = self.free_columns(&Positions::default());
        free.retain(|column| !self.is_index(column));
        // Such as `comid` and `tocomid`.
        let has_kin = |&Free { name, .. }: &Free| {
            let mut others = self
                .names
                .iter()
                .take(100)
                .filter(|other| *other != name && other.len().min(name.len()) > 2);
            others.any(|other| other.ends_with(name) || name.ends_with(other.as_str()))
        };
        free.sort_by_cached_key(|column| (column.holds_no_station, !has_kin(column)));
        let mut take_best = |&role: &Role| {
            let grade = |at: &usize| mention(free[*at].name, role).map(|mention| mention.grade);
            let best = (0..free.len()).rev().max_by_key(grade).filter(|best| grade(best).is_some());
            best.map(|best| free.remove(best))
        };
        let named: Vec<_> = roles.iter().map(&mut take_best).collect();
        // Pasted, a flag must not set prices from a column that says it is something else.
        let is_anonymous = |column: &Free| {
            self.layout.roles.iter().all(|&role| mention(column.name, role).is_none())
        };
        let flags = roles.iter().zip(named).filter_map(|(role, column)| {
            let is_required = self.layout.required().contains(role);
            let spare = free.iter().position(|column| is_required || is_anonymous(column));
            let column = match column.or_else(|| Some(free.remove(spare?))) {
                Some(column) => self.as_argument(column.position),
                None if is_required => "NUMBER".to_owned(),
                None => return None,
            };
            Some((*role, column))
        });
        column_flags(flags)
    }

    /// The column's name if a shell would pass it on as it is, or else its number.
    pub fn as_argument(&self, position: usize) -> String {
        let name = self.name(position);
        let is_plain = name.starts_with(char::is_alphabetic)
            && name.len() <= 40
            && name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
        if is_plain && columns_called(name, self.names).len() == 1 {
            name.to_owned()
        } else {
            (position + 1).to_string()
        }
    }
}

/// The layouts that every `--column` applies to.
pub(super) fn admitted<'a>(
    layouts: &[&'a Layout],
    choices: &[ColumnChoice],
) -> Result<Vec<&'a Layout>, String> {
    let admits = |layout: &&Layout| {
        choices.iter().all(|choice| choice.is_optional || layout.roles.contains(&choice.role))
    };
    let admitted: Vec<_> = layouts.iter().copied().filter(admits).collect();
    if admitted.is_empty() {
        let roles: Vec<_> = layouts.iter().map(|layout| listed(layout.roles)).collect();
        return Err(format!("the roles that --column takes here are {}", roles.join("; or else ")));
    }
    Ok(admitted)
}

/// Those with exactly this name or, failing that, the same words.
pub(super) fn columns_called(name: &str, names: &[String]) -> Vec<usize> {
    let matching = |is_same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&position| is_same(&names[position])).collect()
    };
    let (exact, wanted) = (matching(&|other| other == name), words(name));
    if exact.is_empty() && !wanted.is_empty() {
        matching(&|other| words(other) == wanted)
    } else {
        exact
    }
}
