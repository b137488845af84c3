//! Finds the name that a misspelt one was meant to be.

/// The nearest candidate, if it is near enough. Of equally near ones, the first in the alphabet.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |name: &str| name.to_lowercase().chars().collect::<Vec<_>>();
    let wanted = letters(name);
    if wanted.len() > 64 {
        return None;
    }
    // Any two names of one letter are one edit apart.
    let allowed = (wanted.len() + 1) / 3;
    let similar = candidates.filter(|candidate| candidate.chars().count().abs_diff(wanted.len()) <= allowed);
    let scored = similar.map(|candidate| (distance(&wanted, &letters(candidate)), candidate));
    scored.filter(|(distance, _)| *distance <= allowed).min().map(|(_, candidate)| candidate)
}

/// The number of letters to add, drop, change or swap with a neighbour.
fn distance(a: &[char], b: &[char]) -> usize {
    let mut rows: Vec<Vec<usize>> = vec![(0..=b.len()).collect()];
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let mut best = (rows[i][j] + usize::from(a[i] != b[j])).min(rows[i][j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                best = best.min(rows[i - 1][j - 1] + 1);
            }
            row.push(best);
        }
        rows.push(row);
    }
    rows[a.len()][b.len()]
}
