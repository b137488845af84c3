//! States, the printer and the evaluator.

mod bounds;
mod calls;
mod collections;
mod definitions;
mod means;
mod naive;
mod printing;
mod random;
mod scale;
mod sharing;
mod states;
mod support;
mod values;
