//! States, the printer and the evaluator.

mod bounds;
mod definitions;
mod naive;
mod printing;
mod random;
mod scale;
mod states;
mod support;
mod values;
