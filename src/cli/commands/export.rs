use std::io;

use anyhow::{Context, bail};

use crate::catalog::{Inspection, Name, Store};
use crate::cli::dot::{self, TubeStyle};
use crate::cli::files::FileFlags;
use crate::cli::messages::grouped;
use crate::cli::network_table::NetworkTable;
use crate::cli::output::GuardFlag;
use crate::cli::pricer::Target;
use crate::{Network, TubeCosts};

/// Print a network as a network table, which `load` and `update` take, or for Graphviz
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop export > network.csv
  multihop export --network examples/town.txt
  multihop export --format dot | dot -Tsvg > network.svg
  multihop export --store ./backup --name town | multihop load - --name town")]
pub struct Args {
    /// Read this store or backup, with no server, and check the network's objects
    #[arg(long, value_name = "DIR|URL", conflicts_with_all = ["server", "network"])]
    store: Option<String>,
    /// What to print
    #[arg(long, default_value = "csv")]
    format: ExportFormat,
    #[command(flatten)]
    file_flags: FileFlags,
    #[command(flatten)]
    guard: GuardFlag,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ExportFormat {
    /// A network table
    Csv,
    /// For Graphviz to draw, with the prices and the closed and one-way tubes
    Dot,
}

impl Args {
    /// Prints nothing until it holds the whole network, so that a pipe never gets part of one.
    pub async fn run(self) -> anyhow::Result<()> {
        let Some(location) = &self.store else {
            let pricer = self.target.open_without_tables(&self.file_flags).await?;
            return Ok(self.print(&pricer.network().await?)?);
        };
        let (name, pinned) = Name::split(self.target.name());
        let name = name.parse()?;
        let store = Store::open_read_only(location)
            .with_context(|| format!("cannot open --store {location}"))?;
        let Inspection { network, harmless_damage } = store.inspect(&name).await?;
        let Some(network) = network else {
            bail!(
                "{location} holds no network named \"{name}\"; \
                 `multihop list --store {location}` shows the names for --name"
            );
        };
        if let Some(pinned) = pinned
            && pinned.parse() != Ok(network.version())
        {
            bail!(
                "{location} holds \"{name}\" at version {}, not {pinned:?}; a store keeps only the \
                 latest, so ask the server that pinned it",
                network.version()
            );
        }
        self.print(&network)?;
        harmless_damage.into_iter().next().map_or(Ok(()), |damage| Err(damage.into()))
    }

    fn print(&self, network: &Network) -> io::Result<()> {
        match self.format {
            ExportFormat::Csv => print_table(network, self.guard),
            ExportFormat::Dot => draw(network),
        }
    }
}

fn draw(network: &Network) -> io::Result<()> {
    let caption = |station: u32| {
        let low_cost = grouped(network.low_costs()[station as usize]);
        format!("A {low_cost}, B {}", grouped(network.base_costs()[station as usize]))
    };
    let style = |station: u32, tube: TubeCosts| {
        let mut label = grouped(tube.step_cost);
        if tube.reverse_step_cost != tube.step_cost {
            let parent = network.name(network.parents()[station as usize]);
            let reverse = grouped(tube.reverse_step_cost);
            label = format!("{label} to {parent}\n{reverse} to {}", network.name(station));
        }
        TubeStyle { label, width: 1.0 }
    };
    dot::write(network, caption, style)
}

fn print_table(network: &Network, guard: GuardFlag) -> io::Result<()> {
    let mut table = NetworkTable::new(network.station_count(), network.has_directions(), guard)?;
    for station in 0..network.station_count() as u32 {
        table.write(network.row(station).as_row())?;
    }
    table.finish()
}
