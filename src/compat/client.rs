//! The client's superseded methods.
