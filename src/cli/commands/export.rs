use crate::cli::files::EncodingFlag;
use crate::cli::network_table::NetworkTable;
use crate::cli::pricer::Target;

/// Print a network as a network table, which `load` and `update` take
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop export > network.csv
  multihop export --network examples/town.txt")]
pub struct Args {
    #[command(flatten)]
    encoding: EncodingFlag,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let pricer = self.target.open_lightly(&self.encoding).await?;
        let mut table = NetworkTable::new(pricer.station_count() as usize)?;
        pricer.rows(|row| table.write(row)).await?;
        Ok(table.finish()?)
    }
}
