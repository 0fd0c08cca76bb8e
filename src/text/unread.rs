//! What to say of the columns that have no role.
//!
//! A column's name may suggest a role. That only ever leads to a hint, never to reading it.

use super::column_map::{ColumnMap, Content, describe_column};
use super::detect::{argument_for, resembled_role};
use super::error::first_few;
use super::schema::ColumnRole::{self, *};

pub(crate) struct UnreadColumns<'a>(pub(super) &'a ColumnMap);

impl UnreadColumns<'_> {
    /// One line that names them, with what to do about any that seems to concern directions.
    pub fn describe(&self) -> Option<String> {
        let map = self.0;
        let mut labels: Vec<String> = self.positions().map(|at| self.label(at)).collect();
        let noun = match labels.len() {
            _ if map.names.is_empty() => "",
            1 => "the column ",
            _ => "the columns ",
        };
        if map.has_attributes {
            labels.push("any weight in `{...}` (write_weighted_edgelist gives it a column)".into());
        }
        if labels.is_empty() {
            return None;
        }
        let mut clauses = vec![format!("left out {noun}{}", first_few(labels.into_iter(), 20))];
        if map.schema.roles.contains(&OpenDirections) {
            clauses.extend(self.positions().filter_map(|at| self.direction_hint(at)).take(3));
        }
        Some(clauses.join("; "))
    }

    /// For a table of tubes that has no lengths and no step costs.
    pub fn length_hint(&self) -> Option<String> {
        let remedy = match self.positions().find(|&at| self.resembled_role(at) == Some(Length)) {
            Some(at) => {
                format!("if {} holds their lengths, add {}", self.label(at), self.flag(Length, at))
            }
            None if self.positions().any(|at| self.0.contents[at] == Content::Numbers) => {
                "if a column holds their lengths, name it with --column length=NUMBER".to_owned()
            }
            None => return None,
        };
        Some(format!("every tube costs the same; {remedy}"))
    }

    /// For a list of pairs that may have counts, and has none.
    pub fn count_hint(&self) -> Option<String> {
        let map = self.0;
        if !map.schema.roles.contains(&Count) || map.positions.of(Count).is_some() {
            return None;
        }
        let is_nameless_number = |at| map.names.is_empty() && map.contents[at] == Content::Numbers;
        let at = self
            .positions()
            .find(|&at| self.resembled_role(at) == Some(Count) || is_nameless_number(at))?;
        Some(format!(
            "each row counted as one parcel; if {} says how many there are, add {}",
            self.label(at),
            self.flag(Count, at)
        ))
    }

    fn direction_hint(&self, at: usize) -> Option<String> {
        let map = self.0;
        let has = |role| map.positions.of(role).is_some();
        let label = self.label(at);
        let mut role = self.resembled_role(at)?;
        if role == ReverseLength && has(StepCost) {
            role = ReverseStepCost;
        }
        let meaning = match role {
            _ if has(role) => return None,
            OneWay => "is true for a one-way tube",
            TwoWay => "is true for a two-way tube",
            Closed => "is true for a tube that no parcel can pass",
            OpenDirections => "says whether a tube is open, or which ways",
            ReverseLength | ReverseStepCost if !has(ReverseStepCost) => "prices the way back",
            _ => return None,
        };
        let remedy = match role {
            _ if map.schema.is_for_import() => format!("add {}", self.flag(role, at)),
            ReverseLength | ReverseStepCost => format!("call it {ReverseStepCost}"),
            _ => {
                format!("say that in a column {OpenDirections}, as both, forward, reverse or none")
            }
        };
        Some(format!("if {label} {meaning}, {remedy}"))
    }

    fn positions(&self) -> impl Iterator<Item = usize> {
        let map = self.0;
        (0..map.width).filter(|&at| {
            map.positions.role_at(at).is_none() && map.contents[at] != Content::Filler
        })
    }

    /// A role of numbers does not suit a column of text.
    fn resembled_role(&self, at: usize) -> Option<ColumnRole> {
        match resembled_role(self.0.names.get(at)?)? {
            Length | ReverseLength | Count if self.0.contents[at] == Content::Text => None,
            role => Some(role),
        }
    }

    fn label(&self, at: usize) -> String {
        describe_column(&self.0.names, at)
    }

    fn flag(&self, role: ColumnRole, at: usize) -> String {
        let flag = format!("--column {role}={}", argument_for(&self.0.names, at));
        if matches!(role, Length | ReverseLength) && self.0.contents[at] == Content::SignedNumbers {
            return format!("{flag}, with --directed if a negative value closes that way");
        }
        flag
    }
}
