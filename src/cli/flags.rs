//! Parsers for values that the flags of several commands take.

/// Parses a flag that is a price.
pub fn cost() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=i64::from(crate::MAX_COST))
}
