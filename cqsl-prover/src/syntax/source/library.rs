//! The parts that `use std::NAME;` imports.

/// Each name, with its text.
pub(super) const PARTS: &[(&str, &str)] = &[
    ("atomic", include_str!("../../../library/atomic.cqsl")),
    ("binomial", include_str!("../../../library/binomial.cqsl")),
    ("list", include_str!("../../../library/list.cqsl")),
    ("lock", include_str!("../../../library/lock.cqsl")),
];
