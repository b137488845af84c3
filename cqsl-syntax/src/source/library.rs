//! The parts that `use std::NAME;` imports.

/// Each name, with its text.
pub(super) const PARTS: &[(&str, &str)] = &[
    ("atomic", include_str!("../../library/atomic.cqsl")),
    ("binomial", include_str!("../../library/binomial.cqsl")),
    ("choose", include_str!("../../library/choose.cqsl")),
    ("list", include_str!("../../library/list.cqsl")),
    ("lock", include_str!("../../library/lock.cqsl")),
    ("power", include_str!("../../library/power.cqsl")),
    ("segment", include_str!("../../library/segment.cqsl")),
];
