//! Where each price comes from: a column, a length, a second table or a flag.

use anyhow::bail;

use super::Args;
use super::forest::RootedForest;
use super::graph::Graph;
use super::tube::{InputTube, stated_directions};
use crate::MAX_COST;
use crate::cli::flags::cost;
use crate::cli::output::counted;
use crate::text::{ColumnRole, Error, Row, quoted};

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
    pub step_cost: Option<u32>,
}

/// What a row's cells say of one direction's price.
#[derive(Clone, Copy, PartialEq)]
enum Price {
    Blank,
    /// The length is negative.
    Closed,
    /// The cost, and that cost before rounding.
    Given(u32, f64),
}

/// A row's low-power cost and high-power base cost, with 0 for an empty cell.
pub fn station_costs(row: &Row) -> Result<[u32; 2], Error> {
    let cost = |role: ColumnRole| match row.price(role)? {
        Some(0) => Err(row.error(format!("the {role} is 0; a cost must be in 1..={MAX_COST}"))),
        cost => Ok(cost.unwrap_or(0)),
    };
    Ok([cost(ColumnRole::LowCost)?, cost(ColumnRole::BaseCost)?])
}

/// The tube that the row at `position` gives.
pub fn tube(row: &Row, position: u32, ends: [u32; 2], args: &Args) -> Result<InputTube, Error> {
    let forward = price(row, ColumnRole::StepCost, ColumnRole::Length, args)?;
    let reverse = price(row, ColumnRole::ReverseStepCost, ColumnRole::ReverseLength, args)?;
    let stated = stated_directions(row, args.directed && reverse == Price::Blank)?;
    let prices = [forward, if reverse == Price::Blank { forward } else { reverse }];
    let is_open = [0, 1].map(|way| stated[way].map(|open| open && prices[way] != Price::Closed));
    let lacks_price = |way: usize| is_open[way] == Some(true) && prices[way] == Price::Blank;
    let lacks_price = lacks_price(0) || lacks_price(1);

    let unmeasured = match args.prices.step_cost {
        Some(cost) if !row.has(ColumnRole::Length) => f64::from(cost),
        _ => f64::INFINITY,
    };
    let prices = prices.map(|price| match price {
        Price::Blank => (args.prices.step_cost.unwrap_or(0), unmeasured),
        Price::Closed => (0, f64::INFINITY),
        Price::Given(cost, unrounded) => (cost, unrounded),
    });
    let unrounded = match is_open.map(|is_open| is_open == Some(true)) {
        [true, false] => prices[0].1,
        [false, true] => prices[1].1,
        _ => prices[0].1.min(prices[1].1),
    };
    let costs = prices.map(|(cost, _)| cost);
    Ok(InputTube { ends, costs, is_open, unrounded, lacks_price, row: position })
}

/// From the column `step` or, failing that, the column `length`.
fn price(row: &Row, step: ColumnRole, length: ColumnRole, args: &Args) -> Result<Price, Error> {
    let is_like_length = |value: f64| value.fract() > 0.0 || (args.directed && value < 0.0);
    let remedy = |error| match row.decimal(step) {
        Ok(Some(value)) if is_like_length(value) => Error::whole_file(format_args!(
            "{error}, or read that column with --column {length}=HEADER and scale it with --step-cost"
        )),
        _ => error,
    };
    match row.price(step).map_err(remedy)? {
        Some(0) if step == ColumnRole::StepCost => return Ok(Price::Given(EXPLICIT_ZERO, 0.0)),
        Some(cost @ 1..) => return Ok(Price::Given(cost, cost.into())),
        _ => {}
    }
    let Some(value) = row.decimal(length)? else { return Ok(Price::Blank) };
    let unrounded = value * f64::from(args.prices.per_length());
    let problem = match rounded(unrounded) {
        _ if value < 0.0 && args.directed => return Ok(Price::Closed),
        _ if value < 0.0 => {
            "is negative; write 0 or more, or add --directed if that closes a direction".to_owned()
        }
        cost if cost <= f64::from(MAX_COST) => return Ok(Price::Given(cost as u32, unrounded)),
        _ => format!(
            "times {} is past the highest cost, {MAX_COST}; lower --step-cost, or give lengths \
             in a larger unit",
            args.prices.per_length()
        ),
    };
    Err(row.error(format!("the {length} {} {problem}", quoted(row.text(length)))))
}

impl PriceFlags {
    fn per_length(&self) -> u32 {
        self.step_cost.unwrap_or(1)
    }

    /// Notes that say how lengths became prices, and warn if rounding distorted many of them.
    pub fn notes_on_lengths(&self, tubes: &[InputTube], is_directed: bool) -> Vec<String> {
        let each = self.per_length();
        let mut notes =
            vec![format!("a tube costs its length times {each}, rounded, and at least 1")];
        let unmeasured = tubes.iter().filter(|tube| tube.lacks_price).count();
        if unmeasured > 0 && self.step_cost.is_some() {
            let rows = counted(unmeasured as u64, "row");
            let remedy =
                if is_directed { "; to close such a way, give it the length -1" } else { "" };
            notes.push(format!(
                "took --step-cost for the whole tube in {rows} with no length{remedy}"
            ));
        }

        let costs = || tubes.iter().map(|tube| tube.unrounded).filter(|cost| cost.is_normal());
        let distorted = |scale: u32| {
            let scaled = costs().map(|cost| cost * f64::from(scale));
            scaled.filter(|&cost| cost < 5.0 && (rounded(cost) - cost).abs() > 0.1 * cost).count()
        };
        let measured = costs().count();
        let lost = distorted(1);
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
    pub fn complete(&self, graph: &mut Graph, forest: &mut RootedForest) -> anyhow::Result<()> {
        self.price_closed_directions(&mut forest.tubes, &mut graph.notes);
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
        if let Some(tube) = forest.tubes.iter().find(|tube| tube.costs.contains(&EXPLICIT_ZERO)) {
            bail!(
                "line {}: the {} is 0; a cost must be in 1..={MAX_COST}. Read that column with \
                 --column length=HEADER to raise each 0 to 1",
                graph.line_of(tube.row),
                ColumnRole::StepCost
            );
        }

        let mut missing = Vec::new();
        let mut flags = Vec::new();
        let kinds =
            [(ColumnRole::LowCost, "--low-cost A"), (ColumnRole::BaseCost, "--base-cost B")];
        for (station, (role, flag)) in lacking.into_iter().zip(kinds) {
            let Some(station) = station else { continue };
            let line =
                graph.row_of(station).map(|row| format!(" {}", place(row))).unwrap_or_default();
            missing.push(format!("{}{line} has no {role}", graph.shown(station)));
            flags.push(flag);
        }
        if let Some(tube) = forest.tubes.iter().find(|tube| tube.costs.contains(&0)) {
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

    /// A closed direction needs a price for when it is opened, and takes the other direction's.
    fn price_closed_directions(&self, tubes: &mut [InputTube], notes: &mut Vec<String>) {
        let mut unpriced = 0;
        for tube in tubes {
            if tube.is_closed() && tube.costs == [0; 2] {
                tube.costs = [self.per_length(); 2];
                unpriced += 1;
            }
            for way in [0, 1] {
                if tube.costs[way] == 0 && tube.is_open[way] != Some(true) {
                    tube.costs[way] = tube.costs[1 - way];
                }
            }
        }
        if unpriced > 0 {
            let tubes = counted(unpriced, "closed tube");
            let cost = self.per_length();
            notes.push(format!("no row prices {tubes}, so each costs {cost} if it is opened"));
        }
    }
}

/// At least 1. A half rounds up, even where a float falls just short of it, as 1.005 * 100 does.
fn rounded(cost: f64) -> f64 {
    (cost * (1.0 + 2.0 * f64::EPSILON)).round().max(1.0)
}
