//! The laws of powers, division and `count`. Each row holds for all operands of the sorts that its law names.
//!
//! A row is `premises => conclusion`, or a conclusion alone. `pow`, `div` and `reciprocal` stay applications of their
//! symbols, while `^`, `//`, `%` and `/` are first simplified, as they are in a model. `multiplied(b, k)` is `b ^ k`
//! written out. `below(s, t)` counts the members of `s` below `t`, from some fixed point, and `member(s, t)` is 0 or 1.

mod rows;

pub use rows::{Operand, Row};

macro_rules! laws {
    ($($(#[$doc:meta])* $law:ident($($name:ident: $sort:ident),+) { $($row:literal,)+ })+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Law {
            $($(#[$doc])* $law,)+
        }

        impl Law {
            pub const ALL: &[Law] = &[$(Law::$law),+];

            pub fn operands(self) -> &'static [(&'static str, Operand)] {
                match self {
                    $(Law::$law => &[$((stringify!($name), Operand::$sort)),+],)+
                }
            }

            pub fn text(self) -> &'static [&'static str] {
                match self {
                    $(Law::$law => &[$($row),+],)+
                }
            }
        }
    };
}

laws! {
    PowerValue(b: Real, n: Int) {
        "pow(b, n) == b ^ n",
    }
    PowerBounds(b: Real, n: Int) {
        "n <= 0 => pow(b, n) == 1",
        "0 <= b => 0 <= pow(b, n)",
        "0 <= b && b <= 1 => pow(b, n) <= 1",
        "0 < b => 0 < pow(b, n)",
        "1 <= b => 1 <= pow(b, n)",
    }
    Unfold(b: Real, n: Int, k: Int) {
        "0 <= k && k <= n => pow(b, n) == multiplied(b, k) * b ^ (n - k)",
    }
    Order(a: Real, m: Int, b: Real, n: Int) {
        "0 <= a && a <= b && a <= 1 && n <= m => pow(a, m) <= pow(b, n)",
        "0 <= a && a <= b && 1 <= b && m <= n => pow(a, m) <= pow(b, n)",
    }
    /// A power at a point whose value may be known.
    At(a: Real, m: Int, b: Real, n: Int) {
        "a == b && m == n => pow(a, m) == b ^ n",
    }
    Beside(a: Real, m: Int, b: Real, n: Int) {
        "a == b && 0 <= b && b <= 1 && m <= n => b ^ n <= pow(a, m)",
        "a == b && 0 <= b && b <= 1 && n <= m => pow(a, m) <= b ^ n",
    }
    SameBase(b: Real, m: Int, n: Int) {
        "0 <= m && 0 <= n => b ^ (m + n) == pow(b, m) * pow(b, n)",
    }
    SameExponent(a: Real, b: Real, n: Int) {
        "(a * b) ^ n == pow(a, n) * pow(b, n)",
    }
    Tower(b: Real, m: Int, n: Int) {
        "0 <= m => (b ^ m) ^ n == b ^ (m * n)",
    }
    /// It turns a product of chances into a union bound.
    Bernoulli(b: Real, n: Int) {
        "0 <= b && 0 <= n => 1 + n * (b - 1) <= pow(b, n)",
    }
    Alternating(b: Real, n: Int) {
        "-1 <= b && b <= 0 => b <= pow(b, n)",
        "-1 <= b && b <= 0 => pow(b, n) <= 1",
    }
    Mirror(b: Real, n: Int) {
        "n % 2 == 1 && 0 < n => pow(b, n) == -((-b) ^ n)",
        "n % 2 != 1 => pow(b, n) == (-b) ^ n",
        "n <= 0 => pow(b, n) == (-b) ^ n",
    }

    Reciprocal(d: Real) {
        "d == 0 => reciprocal(d) == 0",
        "d != 0 => d * reciprocal(d) == 1",
        "(0 < d) == (0 < reciprocal(d))",
        "1 <= d => reciprocal(d) <= 1",
    }
    ReciprocalOfPower(d: Real, b: Real, n: Int) {
        "d == b ^ n => reciprocal(d) == (1 / b) ^ n",
    }
    Quotient(a: Int, d: Int) {
        "d == 0 => div(a, d) == 0",
        "0 < d => 0 <= a - div(a, d) * d && a - div(a, d) * d < d",
        "0 < -d => 0 <= a - div(a, d) * d && a - div(a, d) * d < -d",
    }
    Multiple(a: Int, d: Int, times: Int, rest: Int) {
        "a == times * d + rest => a % d == rest % d",
        "a == times * d + rest && d != 0 => a // d == rest // d + times",
        "0 <= rest && rest < d => rest // d == 0",
        "0 <= rest && rest < -d => rest // d == 0",
    }
    /// No multiple of `d` but 0 is nearer to 0 than `d` is.
    Spacing(times: Int, d: Int) {
        "0 < times * d => d <= times * d",
        "times * d < 0 => times * d <= -d",
    }

    CountStep(s: Set, t: Int) {
        "below(s, t + 1) - below(s, t) == member(s, t)",
    }
    CountBetween(s: Set, a: Int, b: Int) {
        "a <= b => 0 <= below(s, b) - below(s, a)",
        "a <= b => below(s, b) - below(s, a) <= b - a",
    }
}
