//! What the solver does not know: each is a symbol, with facts that are true at whatever terms they are asked for.

pub mod division;
pub mod functions;
pub mod laws;
pub mod powers;
pub mod predicates;
pub mod quantifiers;
pub mod sets;
pub mod squaring;
