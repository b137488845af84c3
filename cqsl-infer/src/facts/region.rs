//! The linear equations and bounds that hold of a set of points. A coordinate may be NaN, and then nothing holds of it.

/// A sum of multiples of coordinates, by ascending coordinate.
pub type Form = Vec<(usize, i64)>;

/// An equation with a larger coefficient is an accident of few points.
const LARGEST_COEFFICIENT: i128 = 1 << 50;

#[derive(Clone)]
pub struct Region {
    /// Each says that its last coordinate, which is in no other, follows from earlier ones. Coordinate 0 is always 1.
    pub equations: Vec<Vec<i128>>,
    /// The least value of each form so far.
    pub lows: Vec<f64>,
    pub is_empty: bool,
}

pub fn last_coordinate(equation: &[i128]) -> usize {
    equation.iter().rposition(|coefficient| *coefficient != 0).unwrap_or(0)
}

impl Region {
    pub fn empty(coordinates: usize) -> Region {
        let unit = |at: usize| (0..coordinates).map(|other| i128::from(other == at)).collect();
        Region { equations: (0..coordinates).map(unit).collect(), lows: Vec::new(), is_empty: true }
    }

    pub fn add_to_equations(&mut self, point: &[f64]) {
        self.is_empty = false;
        let is_known = |value: f64| value.abs() < 1e15 && value.fract() == 0.0;
        for at in (0..point.len()).filter(|at| !is_known(point[*at])) {
            self.forget(at);
        }
        self.eliminate(|equation| {
            let mut sum = 0;
            for at in 0..point.len() {
                if equation[at] != 0 {
                    sum += equation[at] * point[at] as i128;
                }
            }
            sum
        });
    }

    pub fn forget(&mut self, coordinate: usize) {
        self.eliminate(|equation| equation[coordinate]);
    }

    /// Keeps the combinations of the equations on which `error` is 0.
    fn eliminate(&mut self, error: impl Fn(&[i128]) -> i128) {
        let Some(first) = self.equations.iter().position(|equation| error(equation) != 0) else { return };
        let pivot = self.equations.remove(first);
        let pivot_error = error(&pivot);
        self.equations.retain_mut(|equation| {
            let own = error(equation);
            if own == 0 {
                return true;
            }
            let combined = |(a, b): (&i128, &i128)| a.checked_mul(pivot_error)?.checked_sub(b.checked_mul(own)?);
            let Some(combined) = equation.iter().zip(&pivot).map(combined).collect::<Option<Vec<i128>>>() else {
                return false;
            };
            let divisor = combined.iter().fold(0, |divisor, next| gcd(divisor, next.abs()))
                * combined[last_coordinate(&combined)].signum();
            *equation = combined.iter().map(|coefficient| coefficient / divisor).collect();
            equation.iter().all(|coefficient| coefficient.abs() < LARGEST_COEFFICIENT)
        });
    }

    /// With `at_once`, a bound that fails is given up.
    pub fn add_to_bounds(&mut self, point: &[f64], forms: &[Form], at_once: bool) {
        self.lows.resize(forms.len(), f64::INFINITY);
        for (form, low) in forms.iter().zip(&mut self.lows) {
            let mut value = 0.0;
            for &(at, factor) in form {
                value += point[at] * factor as f64;
            }
            if value.is_nan() || value < *low {
                *low = if value.is_nan() || at_once && low.is_finite() && value < -1.0 {
                    f64::NEG_INFINITY
                } else {
                    value
                };
            }
        }
    }

    /// Whether the coordinate follows from earlier ones.
    pub fn determines(&self, coordinate: usize) -> bool {
        self.equations.iter().any(|equation| last_coordinate(equation) == coordinate)
    }
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

pub fn combined(a: &Form, factor: i64, b: &Form) -> Form {
    let mut sum = a.clone();
    for &(at, coefficient) in b {
        match sum.binary_search_by_key(&at, |term| term.0) {
            Ok(known) => sum[known].1 += factor * coefficient,
            Err(position) => sum.insert(position, (at, factor * coefficient)),
        }
    }
    sum.retain(|term| term.1 != 0);
    sum
}
