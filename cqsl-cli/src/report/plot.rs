//! The bound and the exact value, as a plot and as a table.

use super::html::{Html, html};
use cqsl_runtime::{BigInt, BigRational, Limit};
use std::ops::RangeInclusive;

const LEFT: i32 = 45;
const WIDTH: i32 = 410;
const BOTTOM: i32 = 215;
const HEIGHT: i32 = 200;

pub struct Sample {
    /// The value of the parameter, if one is swept.
    pub place: Option<BigRational>,
    pub bound: Option<BigRational>,
    /// One number, unless a limit was hit.
    pub value: RangeInclusive<BigRational>,
    pub limit: Option<Limit>,
}

pub fn draw(parameter: &str, samples: &[Sample], proved: bool) -> Html {
    let (class, label) = if proved { ("bound", "proved bound") } else { ("claimed", "claimed bound, not proved") };
    let rows = samples.iter().map(|sample| {
        let (low, high) = (sample.value.start(), sample.value.end());
        let value = match sample.limit {
            None => html!("{}"; low),
            Some(limit) => html!("<b class=unproved>incomplete:</b> between {} and {}, as {}"; low, high, limit),
        };
        let bound = sample.bound.as_ref().map_or("none for this instance".to_owned(), BigRational::to_string);
        let place: Html = sample.place.iter().map(|place| html!("<td>{}</td>"; place)).collect();
        html!("<tr>{}<td>{}</td><td>{}</td></tr>\n"; place, bound, value)
    });
    let (figure, column) = match parameter {
        "" => Default::default(),
        _ => (figure(parameter, samples, class, label), html!("<th>{}</th>"; parameter)),
    };
    html!("<div class=sweep>{}<table><tr>{}<th>{}</th><th>exact value</th></tr>{}</table></div>"; figure, column, label, rows.collect::<Html>())
}

fn figure(parameter: &str, samples: &[Sample], class: &str, label: &str) -> Html {
    let gaps = samples.len().saturating_sub(1).max(1) as i32;
    let x = |index: usize| LEFT + WIDTH * index as i32 / gaps;
    let y = |value: &BigRational| {
        let height = (value * BigInt::from(HEIGHT)).round().to_integer();
        BOTTOM - i32::try_from(height).unwrap_or(HEIGHT).clamp(0, HEIGHT)
    };
    let mut marks = Vec::new();
    for (quarter, text) in (0..).zip(["0", "0.25", "0.5", "0.75", "1"]) {
        let level = BOTTOM - HEIGHT * quarter / 4;
        marks.push(html!("<path class=grid d=\"M{} {}h{}\"/><text x={} y={} text-anchor=end>{}</text>"; LEFT, level, WIDTH, LEFT - 9, level + 4, text));
    }
    for (index, sample) in samples.iter().enumerate().step_by(samples.len().div_ceil(6).max(1)) {
        marks.extend(
            sample
                .place
                .iter()
                .map(|place| html!("<text x={} y={} text-anchor=middle>{}</text>"; x(index), BOTTOM + 20, place)),
        );
    }
    let exact: Vec<_> = samples.iter().map(|sample| sample.limit.is_none().then(|| y(sample.value.start()))).collect();
    let bounds: Vec<_> = samples.iter().map(|sample| sample.bound.as_ref().map(y)).collect();
    for (levels, class, radius) in [(exact, "exact", 6), (bounds, class, 3)] {
        for (index, level) in levels.iter().enumerate() {
            let Some(level) = level else { continue };
            if let Some(Some(next)) = levels.get(index + 1) {
                marks.push(html!("<path class={} d=\"M{} {}L{} {}\"/>"; class, x(index), level, x(index + 1), next));
            }
            marks.push(html!("<circle class={} cx={} cy={} r=\"{}\"/>"; class, x(index), level, radius));
        }
    }
    let mut incomplete = "";
    for (index, sample) in samples.iter().enumerate().filter(|(_, sample)| sample.limit.is_some()) {
        let (low, high) = (y(sample.value.start()), y(sample.value.end()));
        marks.push(html!("<path class=range d=\"M{} {}h10m-5 0V{}m-5 0h10\"/>"; x(index) - 5, low, high));
        incomplete = " <span class=unproved>⌶ incomplete: the value lies in this range</span>";
    }
    html!(
        "<figure><svg viewBox=\"0 0 480 260\" role=img aria-label=\"The values of the table, plotted\">{}\
         <text x={} y=255 text-anchor=middle>{}</text></svg><figcaption><span class=exact>○ exact value</span> \
         <span class={}>● {}</span>{}</figcaption></figure>";
        marks.into_iter().collect::<Html>(), LEFT + WIDTH / 2, parameter, class, label, Html::fixed(incomplete)
    )
}
