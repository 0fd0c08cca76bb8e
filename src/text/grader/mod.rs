//! Reads the grader format. Its line ends mean nothing, so it does not use the table reader.

mod task;
mod values;

pub(crate) use task::Task;
pub(super) use task::{read_network, read_task};
