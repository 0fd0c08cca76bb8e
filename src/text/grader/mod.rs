//! The grader format, in which line ends mean nothing, and so a reader of its own.

mod task;
mod values;

pub(crate) use task::Task;
pub(super) use task::{read_network, read_task};
