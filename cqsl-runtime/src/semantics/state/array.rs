//! The values of the type `array`.

use num_bigint::BigInt;
use num_traits::Zero;
use std::{collections::BTreeMap, fmt, sync::Arc};

/// Maps every integer to an integer, and all but finitely many to 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Array(Arc<BTreeMap<BigInt, BigInt>>);

impl Array {
    /// The indices whose value is not 0, ascending, each with that value.
    pub fn entries(&self) -> impl Iterator<Item = (&BigInt, &BigInt)> {
        self.0.iter()
    }
}

/// From indices and their values.
impl FromIterator<(BigInt, BigInt)> for Array {
    fn from_iter<I: IntoIterator<Item = (BigInt, BigInt)>>(entries: I) -> Array {
        let mut entries: BTreeMap<BigInt, BigInt> = entries.into_iter().collect();
        entries.retain(|_, value| !value.is_zero());
        Array(Arc::new(entries))
    }
}

impl fmt::Display for Array {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries: Vec<String> = self.entries().map(|(index, value)| format!("{index}: {value}")).collect();
        write!(formatter, "[{}]", entries.join(", "))
    }
}
