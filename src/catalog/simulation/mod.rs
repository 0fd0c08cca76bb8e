//! Three replicas on a store that misbehaves.
