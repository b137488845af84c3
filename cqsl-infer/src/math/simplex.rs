//! The cheapest solution of linear constraints that come one by one, by the dual simplex method on floats.

use super::fit::{add_scaled, dot};

const SMALLEST_PIVOT: f64 = 1e-9;
/// A constraint may miss by this part of the size of its terms.
const TOLERANCE: f64 = 1e-10;

/// `row · x <= limit`
pub struct Constraint {
    pub row: Vec<f64>,
    pub limit: f64,
}

/// No unknown is negative.
pub struct Simplex {
    /// Each unknown in terms of the slacks that are at 0, and then a constant.
    unknowns: Vec<Vec<f64>>,
    /// The cost of each of those slacks.
    costs: Vec<f64>,
    constraints: Vec<Constraint>,
    /// What is less than this part of the largest unknown counts as 0.
    noise: f64,
}

impl Simplex {
    /// No cost is negative.
    pub fn new(costs: Vec<f64>, noise: f64) -> Simplex {
        let unit = |at: usize| (0..=costs.len()).map(|other| f64::from(other == at)).collect();
        Simplex { unknowns: (0..costs.len()).map(unit).collect(), costs, constraints: Vec::new(), noise }
    }

    pub fn add(&mut self, Constraint { row, limit }: Constraint) {
        let size = row.iter().fold(f64::MIN_POSITIVE, |size, entry| entry.abs().max(size));
        self.constraints.push(Constraint { row: row.iter().map(|entry| entry / size).collect(), limit: limit / size });
    }

    /// `None` if there is no solution, or the steps run out. A step is a multiplication.
    pub fn solve(&mut self, steps: &mut u64) -> Option<Vec<f64>> {
        let count = self.costs.len();
        loop {
            *steps = steps.checked_sub((count * (count + self.constraints.len()) + 100) as u64)?;
            let point: Vec<f64> = self.unknowns.iter().map(|unknown| unknown[count]).collect();
            let used: Vec<usize> = (0..count).filter(|at| point[*at] != 0.0).collect();
            let largest = used.iter().fold(0.0, |largest, at| point[*at].abs().max(largest));
            let (mut worst, mut slack) = (0.0, None);
            for Constraint { row, limit } in &self.constraints {
                let (mut excess, mut size) = (-limit, limit.abs());
                for &at in &used {
                    (excess, size) = (excess + row[at] * point[at], size + (row[at] * point[at]).abs());
                }
                if excess > TOLERANCE * size + self.noise * largest && excess > worst {
                    (worst, slack) = (excess, Some((row, limit)));
                }
            }
            let lowest = used
                .iter()
                .min_by(|a, b| point[**a].total_cmp(&point[**b]))
                .filter(|at| -point[**at] > worst.max(largest * self.noise));
            let slack = match (lowest, slack) {
                (Some(at), _) => self.unknowns[*at].clone(),
                (None, None) => return Some(point),
                (None, Some((row, limit))) => {
                    let mut slack = vec![0.0; count + 1];
                    row.iter()
                        .zip(&self.unknowns)
                        .filter(|term| *term.0 != 0.0)
                        .for_each(|(factor, unknown)| add_scaled(&mut slack, -factor, unknown));
                    slack[count] = limit - dot(row, &point);
                    slack
                }
            };
            self.pivot(&slack)?;
        }
    }

    /// Brings a negative slack to 0.
    fn pivot(&mut self, slack: &[f64]) -> Option<()> {
        let count = self.costs.len();
        let size = slack[..count].iter().fold(0.0, |size, entry| entry.abs().max(size));
        let fit = || (0..count).filter(|at| slack[*at] > SMALLEST_PIVOT * size);
        let least = fit().map(|at| self.costs[at] / slack[at]).fold(f64::INFINITY, f64::min);
        // Of those that are as cheap, the largest pivot rounds least.
        let column = fit()
            .filter(|at| self.costs[*at] / slack[*at] <= least * (1.0 + 1e-9) + 1e-12)
            .max_by(|a, b| slack[*a].total_cmp(&slack[*b]))?;
        for row in self.unknowns.iter_mut().chain([&mut self.costs]).filter(|row| row[column] != 0.0) {
            let (factor, mut at) = (row[column] / slack[column], 0);
            while at < row.len() {
                let (before, change) = (row[at], factor * slack[at]);
                row[at] = if (before - change).abs() < 1e-12 * before.abs() { 0.0 } else { before - change };
                at += 1;
            }
            row[column] = factor;
        }
        self.costs.iter_mut().for_each(|cost| *cost = cost.max(0.0));
        Some(())
    }
}
