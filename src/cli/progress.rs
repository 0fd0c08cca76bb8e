//! Progress on stderr, shown only if that is a terminal.

use std::io::{self, IsTerminal};
use std::ops::Deref;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// A bar that clears itself when dropped.
pub struct Progress(ProgressBar);

pub fn bytes(task: &'static str, total: Option<u64>) -> Progress {
    let template = if total.is_some() {
        "{msg} {wide_bar} {bytes}/{total_bytes}, {eta} left"
    } else {
        "{spinner} {msg} {bytes}"
    };
    Progress::new(task, total, template)
}

pub fn count(task: &'static str, total: usize) -> Progress {
    Progress::new(task, Some(total as u64), "{msg} {wide_bar} {human_pos}/{human_len}, {elapsed}")
}

pub fn spinner(task: &'static str) -> Progress {
    Progress::new(task, None, "{spinner} {msg}, {elapsed}")
}

/// For work that prints results as it goes. If they go to a terminal too, a bar would garble them.
pub fn unless_stdout_is_terminal(progress: impl FnOnce() -> Progress) -> Progress {
    if io::stdout().is_terminal() { Progress::hidden() } else { progress() }
}

impl Progress {
    pub fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    /// Cheap enough to call for every row.
    pub fn update_sometimes(&self, position: usize) {
        if position.is_multiple_of(256) {
            self.0.set_position(position as u64);
        }
    }

    fn new(task: &'static str, total: Option<u64>, template: &str) -> Self {
        if !io::stderr().is_terminal() {
            return Self::hidden();
        }
        let style =
            ProgressStyle::with_template(template).expect("the templates are constant and valid");
        let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
        let bar = bar.with_style(style).with_message(task);
        bar.enable_steady_tick(Duration::from_millis(100));
        Self(bar)
    }
}

impl Deref for Progress {
    type Target = ProgressBar;

    fn deref(&self) -> &ProgressBar {
        &self.0
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
