//! Every path through the engine, against a solver that shares nothing with it.

mod exactness;
mod literal;
mod refusals;
