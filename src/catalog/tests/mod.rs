//! The catalog's own tests. `tests/e2e/catalog` has those that run the real binary.

pub(crate) mod fuzz;
#[cfg(test)]
mod neighbours;
#[cfg(test)]
mod records;
#[cfg(test)]
mod simulation;
