//! Where each price comes from: a column, a length, a second table or a flag.

use anyhow::bail;

use super::forest::Tree;
use super::survey::Survey;
use crate::MAX_COST;
use crate::cli::flags::cost;
use crate::text::{self, Role, Row};

/// Stands for a step cost of 0, which is a fault only if the row is not a root's.
const FREE: u32 = u32::MAX;

#[derive(clap::Args)]
#[command(next_help_heading = "Prices, wherever no column gives one")]
pub struct Prices {
    /// A: the price of a low-power shot
    #[arg(long, env = "MULTIHOP_LOW_COST", value_name = "A", value_parser = cost())]
    low_cost: Option<u32>,
    /// B: the price of starting a high-power shot
    #[arg(long, env = "MULTIHOP_BASE_COST", value_name = "B", value_parser = cost())]
    base_cost: Option<u32>,
    /// C: what a high-power shot pays a tube. With a length column, a tube costs its length times C
    #[arg(long, env = "MULTIHOP_STEP_COST", value_name = "C", value_parser = cost())]
    step_cost: Option<u32>,
}

/// A and B as a row gives them, with 0 for a blank.
pub fn station_costs(row: &Row) -> Result<[u32; 2], text::Error> {
    let cost = |role: Role| match row.price(role)? {
        Some(0) => Err(row.error(format!("the {role} is 0; a cost must be in 1..={MAX_COST}"))),
        cost => Ok(cost.unwrap_or(0)),
    };
    Ok([cost(Role::LowCost)?, cost(Role::BaseCost)?])
}

impl Prices {
    pub fn per_length(&self) -> u32 {
        self.step_cost.unwrap_or(1)
    }

    /// The price of a row's tube; 0 if nothing gives one.
    pub fn tube_cost(&self, row: &Row) -> Result<u32, text::Error> {
        let is_fraction =
            || row.decimal(Role::StepCost).is_ok_and(|x| x.unwrap_or(0.0).fract() > 0.0);
        let remedy = |error: text::Error| match is_fraction() {
            true => text::Error::whole_file(format_args!(
                "{error}, or read that column with --column length=HEADER and scale it with --step-cost"
            )),
            false => error,
        };
        if let Some(cost) = row.price(Role::StepCost).map_err(remedy)? {
            return Ok(if cost == 0 { FREE } else { cost });
        }
        let Some(length) = row.decimal(Role::Length)? else {
            return Ok(self.step_cost.unwrap_or(0));
        };
        // A half rounds up, even where a float falls just short of it, as 1.005 * 100 does.
        let cost = (length * f64::from(self.per_length()) * (1.0 + 2.0 * f64::EPSILON)).round();
        if cost > f64::from(MAX_COST) {
            return Err(row.error(format!(
                "the length {} times {} is past the highest cost, {MAX_COST}; lower --step-cost, or \
                 give lengths in a larger unit",
                text::quoted(row.text(Role::Length)),
                self.per_length()
            )));
        }
        Ok((cost as u32).max(1))
    }

    /// Gives the flags' prices to the stations of `tree` that lack theirs, and fails if any price
    /// is still missing.
    pub fn complete(&self, survey: &mut Survey, tree: &Tree) -> anyhow::Result<()> {
        let mut lacking = [None; 2];
        for station in tree.stations() {
            let costs = &mut survey.sites[station as usize].costs;
            for (kind, flag) in [self.low_cost, self.base_cost].into_iter().enumerate() {
                match (costs[kind], flag) {
                    (0, Some(cost)) => costs[kind] = cost,
                    (0, None) => _ = lacking[kind].get_or_insert(station),
                    _ => {}
                }
            }
        }
        let place = |row| format!("on line {}", survey.line_of(row));
        if let Some(tube) = tree.tubes.iter().find(|tube| tube.cost == FREE) {
            bail!(
                "line {}: the {} is 0; a cost must be in 1..={MAX_COST}. Read that column with \
                 --column length=HEADER to raise each 0 to 1",
                survey.line_of(tube.row),
                Role::StepCost
            );
        }

        let (mut missing, mut flags) = (Vec::new(), Vec::new());
        let kinds = [(Role::LowCost, "--low-cost A"), (Role::BaseCost, "--base-cost B")];
        for (station, (role, flag)) in lacking.into_iter().zip(kinds) {
            let Some(station) = station else { continue };
            let row = survey.has_row(station).then(|| survey.sites[station as usize].row);
            let line = row.map(|row| format!(" {}", place(row))).unwrap_or_default();
            missing.push(format!("{}{line} has no {role}", survey.shown(station)));
            flags.push(flag);
        }
        if let Some(tube) = tree.tubes.iter().find(|tube| tube.cost == 0) {
            missing.push(format!("the tube {} has no {}", place(tube.row), Role::StepCost));
            flags.push("--step-cost C");
        }
        if missing.is_empty() {
            return Ok(());
        }
        bail!(
            "{}; add {} for wherever a price is missing, or say where prices are with --column \
             ROLE=HEADER or --stations FILE",
            missing.join(", "),
            flags.join(" ")
        )
    }
}
