//! Solves sparse linear equations exactly.
//!
//! Rows have integer coefficients without a common factor, and the solution has one denominator. That takes a gcd for
//! each row, where fractions would take two for each coefficient.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Exhausted;
use super::meter::Meter;
use super::natural::Natural;

/// `total · x = constant + Σ weight · x[column]`, where the weights sum to at most `total`.
#[derive(Clone)]
pub struct Row {
    pub total: Natural,
    pub constant: Natural,
    /// By ascending column, without that of `x` itself.
    pub entries: Vec<(u32, Natural)>,
}

impl Row {
    pub fn bytes(&self) -> usize {
        let numbers = self.entries.iter().map(|(_, weight)| weight.bytes()).sum::<usize>();
        32 * self.entries.capacity() + numbers + self.total.bytes() + self.constant.bytes()
    }

    /// Divides by the greatest factor of all coefficients.
    fn shrink(&mut self, meter: &mut Meter) -> Result<(), Exhausted> {
        let others = self.entries.iter().map(|(_, weight)| weight).chain([&self.constant]);
        let mut common = others.clone().filter(|number| !number.is_zero()).min().unwrap_or(&self.total).clone();
        meter.gcd(common.words(), self.total.words())?;
        for number in [&self.total].into_iter().chain(others) {
            common = meter.common(&common, number)?;
            if common.is_one() {
                return Ok(());
            }
        }
        meter.products(3 * (self.entries.len() + 2), common.words(), self.total.words() + 1 - common.words())?;
        for number in self.entries.iter_mut().map(|(_, weight)| weight).chain([&mut self.total, &mut self.constant]) {
            *number = &*number / &common;
        }
        Ok(())
    }
}

/// `x[i] = numerators[i] / denominator`.
pub struct Unknowns {
    pub numerators: Vec<Natural>,
    pub denominator: Natural,
}

/// What an unknown needs besides the entries of its row.
const BYTES_PER_UNKNOWN: usize = 200;

struct System {
    rows: Vec<Row>,
    /// The rows that mention each unknown, including eliminated ones.
    users: Vec<Vec<u32>>,
    /// How many rows that are not eliminated mention each unknown.
    user_counts: Vec<u32>,
    eliminated: Vec<bool>,
}

/// The equations must be those of a Markov chain that is left with probability 1, so that no `total` becomes 0.
/// The caller has allocated the rows' bytes, and releases all that this allocates.
pub fn solve(rows: Vec<Row>, meter: &mut Meter) -> Result<Unknowns, Exhausted> {
    let count = rows.len();
    meter.allocate(BYTES_PER_UNKNOWN * count)?;
    meter.spend(300 * count as u64)?;
    let mut users = vec![Vec::new(); count];
    for (index, row) in (0..).zip(&rows) {
        meter.refine(row.entries.len())?;
        row.entries.iter().for_each(|&(column, _)| users[column as usize].push(index));
    }
    let user_counts = users.iter().map(|users| users.len() as u32).collect();
    let mut system = System { rows, users, user_counts, eliminated: vec![false; count] };
    let order = system.eliminate_all(meter)?;
    substitute_back(&system.rows, &order, meter)
}

impl System {
    /// Markowitz's bound on the new entries, weighted by the length of the numbers. The weight makes a chain shrink
    /// evenly, so that only its last few steps meet long numbers.
    fn cost(&self, unknown: u32) -> u64 {
        let row = &self.rows[unknown as usize];
        (u64::from(self.user_counts[unknown as usize]) * row.entries.len() as u64).saturating_mul(row.total.words())
    }

    /// Eliminates the cheapest unknown until none is left, and gives their order.
    fn eliminate_all(&mut self, meter: &mut Meter) -> Result<Vec<u32>, Exhausted> {
        let mut queued: Vec<u64> = (0..self.rows.len() as u32).map(|unknown| self.cost(unknown)).collect();
        let mut heap: BinaryHeap<_> = queued.iter().copied().zip(0u32..).map(Reverse).collect();
        let mut order = Vec::with_capacity(self.rows.len());
        while let Some(Reverse((cost, pivot))) = heap.pop() {
            meter.refine(1)?;
            if self.eliminated[pivot as usize] || cost != queued[pivot as usize] {
                continue;
            }
            if self.cost(pivot) > cost {
                queued[pivot as usize] = self.cost(pivot);
                heap.push(Reverse((queued[pivot as usize], pivot)));
                continue;
            }
            self.eliminated[pivot as usize] = true;
            order.push(pivot);
            let mut users = std::mem::take(&mut self.users[pivot as usize]);
            users.retain(|&user| !self.eliminated[user as usize]);
            for &user in &users {
                self.substitute(pivot, user, meter)?;
            }
            let columns = self.rows[pivot as usize].entries.iter().map(|&(column, _)| column);
            columns.clone().for_each(|column| self.user_counts[column as usize] -= 1);
            for neighbour in columns.chain(users) {
                if self.cost(neighbour) < queued[neighbour as usize] {
                    queued[neighbour as usize] = self.cost(neighbour);
                    heap.push(Reverse((queued[neighbour as usize], neighbour)));
                }
            }
        }
        Ok(order)
    }

    /// Replaces the unknown `pivot` in the row `user`.
    fn substitute(&mut self, pivot: u32, user: u32, meter: &mut Meter) -> Result<(), Exhausted> {
        let Ok([source, row]) = self.rows.get_disjoint_mut([pivot as usize, user as usize]) else { return Ok(()) };
        let Ok(place) = row.entries.binary_search_by_key(&pivot, |&(column, _)| column) else { return Ok(()) };
        meter.release(row.bytes());
        let (_, weight) = row.entries.remove(place);
        meter.gcd(weight.words(), source.total.words())?;
        let common = meter.common(&weight, &source.total)?;
        let (own_factor, source_factor) = (&source.total / &common, &weight / &common);
        meter.products(row.entries.len() + 2, own_factor.words(), row.total.words())?;
        meter.products(2 * source.entries.len() + 2, source_factor.words(), source.total.words())?;

        row.total = &row.total * &own_factor;
        row.constant = &(&row.constant * &own_factor) + &(&source.constant * &source_factor);
        let mut merged = Vec::with_capacity(row.entries.len() + source.entries.len());
        let mut own = row.entries.drain(..).map(|(column, weight)| (column, &weight * &own_factor)).peekable();
        for (column, weight) in &source.entries {
            let added = weight * &source_factor;
            merged.extend(std::iter::from_fn(|| own.next_if(|entry| entry.0 < *column)));
            if *column == user {
                row.total = &row.total - &added;
            } else if let Some((_, present)) = own.next_if(|entry| entry.0 == *column) {
                merged.push((*column, &present + &added));
            } else {
                merged.push((*column, added));
                self.users[*column as usize].push(user);
                self.user_counts[*column as usize] += 1;
            }
        }
        merged.extend(own);
        row.entries = merged;
        row.shrink(meter)?;
        meter.allocate(row.bytes())
    }
}

/// The common denominator grows whenever a value needs it to. Earlier numerators catch up when they are next read.
fn substitute_back(rows: &[Row], order: &[u32], meter: &mut Meter) -> Result<Unknowns, Exhausted> {
    let mut values = vec![(Natural::ZERO, Natural::ONE); rows.len()];
    let mut denominator = Natural::ONE;
    for &unknown in order.iter().rev() {
        let row = &rows[unknown as usize];
        meter.products(2 * row.entries.len() + 4, row.total.words(), denominator.words())?;
        let mut sum = &row.constant * &denominator;
        for (column, weight) in &row.entries {
            sum = &sum + &(weight * catch_up(&mut values[*column as usize], &denominator, meter)?);
        }
        let (mut numerator, rest) = sum.divide(&row.total);
        if !rest.is_zero() {
            meter.gcd(rest.words(), row.total.words())?;
            let common = meter.common(&rest, &row.total)?;
            numerator = &sum / &common;
            denominator = &denominator * &(&row.total / &common);
            meter.allocate(denominator.bytes())?;
        }
        meter.allocate(numerator.bytes())?;
        values[unknown as usize] = (numerator, denominator.clone());
    }
    let numerators = values.iter_mut().map(|value| catch_up(value, &denominator, meter).cloned());
    Ok(Unknowns { numerators: numerators.collect::<Result<_, _>>()?, denominator })
}

fn catch_up<'a>(
    (numerator, denominator): &'a mut (Natural, Natural),
    common: &Natural,
    meter: &mut Meter,
) -> Result<&'a Natural, Exhausted> {
    if denominator != common && !numerator.is_zero() {
        meter.products(3, denominator.words(), common.words() + 1 - denominator.words())?;
        meter.release(numerator.bytes());
        *numerator = &*numerator * &(common / denominator);
        *denominator = common.clone();
        meter.allocate(numerator.bytes())?;
    }
    Ok(numerator)
}
