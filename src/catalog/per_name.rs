//! State that is kept for each name.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};

use super::name::Name;
use crate::runtime::locked;

/// A value for each name, such as a lock, which exists only while it is in use.
#[derive(Default)]
pub(super) struct PerName<T>(Mutex<BTreeMap<Name, Weak<T>>>);

impl<T: Default> PerName<T> {
    pub fn of(&self, name: &Name) -> Arc<T> {
        let mut values = locked(&self.0);
        if let Some(value) = values.get(name).and_then(Weak::upgrade) {
            return value;
        }
        // Unused names are removed only now and then, or many names would take quadratic time.
        if values.len().is_power_of_two() {
            values.retain(|_, value| value.strong_count() > 0);
        }
        let value = Arc::default();
        values.insert(name.clone(), Arc::downgrade(&value));
        value
    }
}
