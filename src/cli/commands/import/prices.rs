//! Where each price comes from: a column, a length, a second table or a flag.

use anyhow::bail;

use super::forest::RootedForest;
use super::graph::{Graph, InputTube};
use crate::MAX_COST;
use crate::cli::flags::cost;
use crate::cli::output::counted;
use crate::text::{self, ColumnRole, Row};

/// Stands for an explicit step cost of 0, since 0 itself means "not given". It is an error only if
/// the tube is kept: a root's row may have a 0.
const EXPLICIT_ZERO: u32 = u32::MAX;

#[derive(clap::Args)]
#[command(next_help_heading = "Prices, wherever no column gives one")]
pub struct PriceFlags {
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

/// A row's low-power cost and high-power base cost, with 0 for an empty cell.
pub fn station_costs(row: &Row) -> Result<[u32; 2], text::Error> {
    let cost = |role: ColumnRole| match row.price(role)? {
        Some(0) => Err(row.error(format!("the {role} is 0; a cost must be in 1..={MAX_COST}"))),
        cost => Ok(cost.unwrap_or(0)),
    };
    Ok([cost(ColumnRole::LowCost)?, cost(ColumnRole::BaseCost)?])
}

impl PriceFlags {
    fn per_length(&self) -> u32 {
        self.step_cost.unwrap_or(1)
    }

    /// The price of a tube that no row gives.
    pub fn step_cost(&self) -> Option<u32> {
        self.step_cost
    }

    /// The price of a row's tube, and that price before rounding. See [`InputTube`].
    pub fn tube_cost(&self, row: &Row, has_lengths: bool) -> Result<(u32, f64), text::Error> {
        let is_fraction =
            || row.decimal(ColumnRole::StepCost).is_ok_and(|x| x.unwrap_or(0.0).fract() > 0.0);
        let remedy = |error: text::Error| match is_fraction() {
            true => text::Error::whole_file(format_args!(
                "{error}, or read that column with --column length=HEADER and scale it with --step-cost"
            )),
            false => error,
        };
        if let Some(cost) = row.price(ColumnRole::StepCost).map_err(remedy)? {
            return Ok((if cost == 0 { EXPLICIT_ZERO } else { cost }, cost.into()));
        }
        let Some(length) = row.decimal(ColumnRole::Length)? else {
            let unrounded =
                self.step_cost.filter(|_| !has_lengths).map_or(f64::INFINITY, f64::from);
            return Ok((self.step_cost.unwrap_or(0), unrounded));
        };
        let unrounded = length * f64::from(self.per_length());
        let cost = rounded(unrounded);
        if cost > f64::from(MAX_COST) {
            return Err(row.error(format!(
                "the length {} times {} is past the highest cost, {MAX_COST}; lower --step-cost, or \
                 give lengths in a larger unit",
                text::quoted(row.text(ColumnRole::Length)),
                self.per_length()
            )));
        }
        Ok((cost as u32, unrounded))
    }

    /// Notes that say how lengths became prices, and warn if rounding distorted many of them.
    pub fn notes_on_lengths(&self, tubes: &[InputTube]) -> Vec<String> {
        let each = self.per_length();
        let mut notes =
            vec![format!("a tube costs its length times {each}, rounded, and at least 1")];
        let unmeasured = tubes.iter().filter(|tube| tube.unrounded.is_infinite()).count();
        if unmeasured > 0 && self.step_cost.is_some() {
            let rows = counted(unmeasured as u64, "row");
            notes.push(format!("took --step-cost for the whole tube in {rows} with no length"));
        }

        let costs = || tubes.iter().map(|tube| tube.unrounded).filter(|cost| cost.is_normal());
        let distorted = |scale: u32| {
            let scaled = costs().map(|cost| cost * f64::from(scale));
            scaled.filter(|&cost| cost < 5.0 && (rounded(cost) - cost).abs() > 0.1 * cost).count()
        };
        let (measured, lost) = (costs().count(), distorted(1));
        if lost > 0 && 5 * lost >= measured {
            let highest = costs().fold(f64::from(each), f64::max);
            let scales = (1..=9).map(|zeros| 10_u32.pow(zeros));
            let mut scales =
                scales.take_while(|&scale| highest * f64::from(scale) <= f64::from(MAX_COST));
            let remedy = match scales.find(|&scale| 20 * distorted(scale) <= measured) {
                Some(scale) => format!(
                    "--step-cost {} would keep them, if the other prices are also multiplied by {scale}",
                    each * scale
                ),
                None => "they differ too widely for any --step-cost to keep".to_owned(),
            };
            notes.push(format!(
                "rounding lost the lengths of {lost} of the {}, by more than a tenth; {remedy}",
                counted(measured as u64, "tube")
            ));
        }
        notes
    }

    /// Gives the flags' prices to the stations of `forest` that lack theirs, and fails if any price
    /// is still missing.
    pub fn complete(&self, graph: &mut Graph, forest: &RootedForest) -> anyhow::Result<()> {
        let mut lacking = [None; 2];
        for station in forest.stations() {
            let costs = &mut graph.stations[station as usize].costs;
            for (kind, flag) in [self.low_cost, self.base_cost].into_iter().enumerate() {
                match (costs[kind], flag) {
                    (0, Some(cost)) => costs[kind] = cost,
                    (0, None) => _ = lacking[kind].get_or_insert(station),
                    _ => {}
                }
            }
        }
        let place = |row| format!("on line {}", graph.line_of(row));
        if let Some(tube) = forest.tubes.iter().find(|tube| tube.cost == EXPLICIT_ZERO) {
            bail!(
                "line {}: the {} is 0; a cost must be in 1..={MAX_COST}. Read that column with \
                 --column length=HEADER to raise each 0 to 1",
                graph.line_of(tube.row),
                ColumnRole::StepCost
            );
        }

        let (mut missing, mut flags) = (Vec::new(), Vec::new());
        let kinds =
            [(ColumnRole::LowCost, "--low-cost A"), (ColumnRole::BaseCost, "--base-cost B")];
        for (station, (role, flag)) in lacking.into_iter().zip(kinds) {
            let Some(station) = station else { continue };
            let line =
                graph.row_of(station).map(|row| format!(" {}", place(row))).unwrap_or_default();
            missing.push(format!("{}{line} has no {role}", graph.shown(station)));
            flags.push(flag);
        }
        if let Some(tube) = forest.tubes.iter().find(|tube| tube.cost == 0) {
            missing.push(format!("the tube {} has no {}", place(tube.row), ColumnRole::StepCost));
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

/// At least 1. A half rounds up, even where a float falls just short of it, as 1.005 * 100 does.
fn rounded(cost: f64) -> f64 {
    (cost * (1.0 + 2.0 * f64::EPSILON)).round().max(1.0)
}
