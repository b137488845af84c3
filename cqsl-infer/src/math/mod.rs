//! Algebra that knows nothing of programs.

pub mod diagram;
pub mod fit;
pub mod polynomial;
pub mod simplex;
