use std::io::Write;

use super::connection::{Connection, NetworkName};
use super::output::{Cell, Format, FormatFlag, Table, counted};
use super::progress;
use crate::client::Error;
use crate::proto::{Power, Shot};

/// Show the shots of a cheapest route
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  multihop route 0 1\n  multihop route 0 1 --format csv")]
pub struct Args {
    /// Where the parcel starts
    source: u32,
    /// Where the parcel ends
    destination: u32,
    #[command(flatten)]
    network: NetworkName,
    #[command(flatten)]
    output: FormatFlag,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let client = self.connection.open().await?;
        let _progress = progress::beside_results(|| progress::spinner("routing"));
        let mut messages = client.route(&self.network.name, self.source, self.destination).await?;
        let mut table =
            Table::new(self.output.format, &["source", "destination", "power", "tubes", "cost"])?;
        let (mut total_cost, mut shots) = (0, 0);
        while let Some(message) = messages.message().await.map_err(Error::from)? {
            total_cost = message.total_cost;
            for shot in message.shots {
                shots += 1;
                print_shot(&mut table, shots, shot)?;
            }
        }
        if self.output.format == Format::Text {
            let (source, destination, shots) =
                (self.source, self.destination, counted(shots, "shot"));
            writeln!(table.out, "Total from {source} to {destination}: {total_cost}, in {shots}.")?;
        }
        Ok(table.finish()?)
    }
}

fn print_shot(table: &mut Table, number: u64, shot: Shot) -> std::io::Result<()> {
    let Shot { source, destination, tubes, cost, .. } = shot;
    let is_high = shot.power() == Power::High;
    let power = Cell::Word(if is_high { "high" } else { "low" });
    let cells = [
        Cell::Number(source.into()),
        Cell::Number(destination.into()),
        power,
        Cell::Number(tubes.into()),
        Cell::Wide(cost),
    ];
    table.row(&cells, |out| {
        write!(out, "{number}. At station {source}, fire at ")?;
        if is_high {
            write!(out, "high power with the dial at {tubes}")?;
        } else {
            write!(out, "low power")?;
        }
        writeln!(out, "; it lands at station {destination} and costs {cost}.")
    })
}
