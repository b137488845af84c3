//! Which thread of a `||` writes and names which variable. The resolver asks the same code.

pub(super) use cqsl_runtime::tree::{Fork, private_within};
