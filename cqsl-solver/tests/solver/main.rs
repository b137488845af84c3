//! The numbers, the terms, the checker and the two solvers.

#[cfg(unix)]
mod broken_z3;
mod corruption;
mod differential;
mod expression;
mod generate;
mod installed_z3;
mod integers;
mod numbers;
mod rules;
mod tables;
mod terms;
