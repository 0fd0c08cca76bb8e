//! Stands in for the table reader's items until it has them.

#[derive(clap::Args)]
pub struct EncodingFlag {}

pub const NETWORK_COLUMNS: [&str; 5] =
    ["station", "parent", "low_power_cost", "high_power_base_cost", "high_power_step_cost"];

pub fn read_network(path: &std::path::Path, _: &EncodingFlag) -> anyhow::Result<crate::Network> {
    super::files::Source::open(Some(path))?.parse(crate::text::read_network)
}
