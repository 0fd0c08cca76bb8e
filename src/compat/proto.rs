//! Conversions between the superseded rows and their messages.
