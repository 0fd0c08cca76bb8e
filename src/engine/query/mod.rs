//! Reads the tables: one pair, a batch of pairs, a matrix, or each source's nearest stations.

mod batch;
mod by_label;
mod kernels;
mod lookup;
mod matrix;
mod nearest;
mod refusal;

pub use batch::{NO_ROUTE, UNKNOWN_STATION};
pub use kernels::Kernel;
#[cfg(test)]
pub(super) use lookup::Lookup;
pub use matrix::Matrix;
pub(crate) use matrix::matrix_bytes;
pub use nearest::{Match, Nearest, NearestOptions};
