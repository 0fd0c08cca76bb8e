//! All but `fuzz` are built only for `cargo test`.

pub mod fuzz;

#[cfg(test)]
mod counts;
#[cfg(test)]
mod dialects;
#[cfg(test)]
mod headers;
#[cfg(test)]
mod lists;
#[cfg(test)]
mod names;
#[cfg(test)]
mod network_tables;
#[cfg(test)]
mod networks;
#[cfg(test)]
mod packed;
#[cfg(test)]
mod plain;
#[cfg(test)]
mod properties;
#[cfg(test)]
mod rows;
#[cfg(test)]
mod support;
#[cfg(test)]
mod tubes;
#[cfg(test)]
mod writers;
