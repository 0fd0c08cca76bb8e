//! Flags, and parsers for their values, that several commands share.

/// Parses a flag that is a price.
pub fn cost() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=i64::from(crate::MAX_COST))
}

#[derive(clap::Args)]
pub struct ExpectedVersion {
    /// Fail unless the network is at this version
    #[arg(long, env = "MULTIHOP_EXPECTED_VERSION", value_name = "VERSION")]
    pub expected_version: Option<u64>,
}

impl ExpectedVersion {
    /// As a request has it, where 0 accepts any version.
    pub fn or_any(&self) -> u64 {
        self.expected_version.unwrap_or(0)
    }
}
