use std::io::Write;
use std::path::PathBuf;

use crate::cli::files::Source;
use crate::cli::{output, progress};
use crate::{Tables, text};

/// Answer the queries of a grader-format file, with no server
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  multihop solve examples/town.txt\n  multihop generate deep 1000 5 | multihop solve"
)]
pub struct Args {
    /// `N Q C`, N low-power costs, N base costs, N-1 tubes, Q queries [default: stdin]
    file: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let task = Source::open(self.file.as_deref())?.parse(text::read_task)?;
        let building = progress::spinner("building tables");
        let tables = Tables::new(task.network);
        drop(building);

        let mut out = output::stdout();
        let mut costs = [0; 4096];
        let blocks = task.sources.chunks(costs.len()).zip(task.destinations.chunks(costs.len()));
        for (sources, destinations) in blocks {
            let costs = &mut costs[..sources.len()];
            tables.query_batch(sources, destinations, costs)?;
            costs.iter().try_for_each(|&cost| output::write_cost_line(&mut out, cost))?;
        }
        Ok(out.flush()?)
    }
}
