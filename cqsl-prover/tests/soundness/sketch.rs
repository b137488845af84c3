//! Texts with choices in them. In `‹a¦b¦c›`, `a` is right and the others are slips.

/// `choose` is given the number of each place, and how many choices it has.
pub fn fill(sketch: &str, mut choose: impl FnMut(usize, usize) -> usize) -> String {
    let part = |(position, text): (usize, &str)| {
        let choices: Vec<&str> = text.split('¦').collect();
        choices[if position % 2 == 1 { choose(position / 2, choices.len()) } else { 0 }].to_owned()
    };
    sketch.split(['‹', '›']).enumerate().map(part).collect()
}

pub fn without_slips(sketch: &str) -> String {
    fill(sketch, |_, _| 0)
}

/// Each text that has one slip.
pub fn single_slips(sketch: &str) -> Vec<String> {
    let mut slips = Vec::new();
    fill(sketch, |place, choices| {
        slips.extend((1..choices).map(|choice| (place, choice)));
        0
    });
    slips.into_iter().map(|(wrong, choice)| fill(sketch, |place, _| if place == wrong { choice } else { 0 })).collect()
}
