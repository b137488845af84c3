//! The bound and the exact value, as a plot and as a table.

use super::html::{Html, html};
use cqsl_runtime::{BigInt, BigRational, Limit};
use std::ops::RangeInclusive;

const LEFT: i32 = 45;
const WIDTH: i32 = 400;
const BOTTOM: i32 = 215;
const HEIGHT: i32 = 200;
/// What a character of a label takes, at most.
const CHARACTER: usize = 9;
/// A longer value is shortened under the axis.
const LONGEST_LABEL: usize = 7;

pub struct Sample {
    /// The value of the parameter, if one is swept.
    pub place: Option<BigRational>,
    /// Or why there is none.
    pub bound: Result<BigRational, String>,
    /// One number, unless a limit was hit.
    pub value: RangeInclusive<BigRational>,
    pub limit: Option<Limit>,
}

pub fn draw(parameter: &str, samples: &[Sample], proved: bool) -> Html {
    let (class, label) = if proved { ("bound", "proved bound") } else { ("claimed", "claimed bound, not proved") };
    let (figure, column) = match parameter {
        "" => Default::default(),
        _ => (figure(parameter, samples, class, label), html!("<th>{}</th>"; parameter)),
    };
    html!(
        "<div class=sweep>{}<table><tr>{}<th>{}</th><th>exact value</th></tr>{}</table></div>";
        figure, column, label, samples.iter().map(row).collect::<Html>()
    )
}

fn row(sample: &Sample) -> Html {
    let (low, high) = (fraction(sample.value.start()), fraction(sample.value.end()));
    let value = match sample.limit {
        None => low,
        Some(limit) => html!("<b class=unproved>incomplete:</b> between {} and {}, as {}"; low, high, limit),
    };
    let bound = sample.bound.as_ref().map_or_else(|cause| html!("none: {}"; Html::prose(cause)), fraction);
    let place: Html = sample.place.iter().map(|place| html!("<td>{}</td>"; place)).collect();
    html!("<tr>{}<td>{}</td><td>{}</td></tr>\n"; place, bound, value)
}

/// With a decimal beside it, if its size is hard to see.
fn fraction(value: &BigRational) -> Html {
    if *value.denom() <= BigInt::from(10) {
        return html!("{}"; value);
    }
    let digits = format!("{:05}", scaled(value, 10_000));
    let (whole, places) = digits.split_at(digits.len() - 4);
    html!("{} <span class=\"key whole\">≈ {}.{}</span>"; value, whole, places)
}

/// The value, kept within 0..=1, as a whole number of so many parts.
fn scaled(value: &BigRational, parts: i32) -> i32 {
    i32::try_from((value * BigInt::from(parts)).round().to_integer()).unwrap_or(parts).clamp(0, parts)
}

fn figure(parameter: &str, samples: &[Sample], class: &str, label: &str) -> Html {
    let places: Vec<&BigRational> = samples.iter().filter_map(|sample| sample.place.as_ref()).collect();
    let x = |index: usize| match (places.first(), places.get(index), places.last()) {
        (Some(&first), Some(&place), Some(&last)) if first < last => {
            LEFT + scaled(&((place - first) / (last - first)), WIDTH)
        }
        _ => LEFT + WIDTH / 2,
    };
    let y = |value: &BigRational| BOTTOM - scaled(value, HEIGHT);
    let mut marks = vec![grid(), ticks(&places, &x)];
    let exact: Vec<_> = samples.iter().map(|sample| sample.limit.is_none().then(|| y(sample.value.start()))).collect();
    let bounds: Vec<_> = samples.iter().map(|sample| sample.bound.as_ref().ok().map(y)).collect();
    let ring = if samples.len() > 25 { 3 } else { 6 };
    for (levels, class, radius) in [(exact, "exact", ring), (bounds, class, ring / 2)] {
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
        "<figure><svg viewBox=\"0 0 480 266\" role=img aria-label=\"The values of the table, plotted\">{}\
         <text x={} y=260 text-anchor=middle>{}</text></svg><figcaption><span class=exact>○ exact value</span> \
         <span class={}>● {}</span>{}</figcaption></figure>";
        marks.into_iter().collect::<Html>(), LEFT + WIDTH / 2, parameter, class, label, Html::fixed(incomplete)
    )
}

fn grid() -> Html {
    let line = |(quarter, text): (i32, &str)| {
        let level = BOTTOM - HEIGHT * quarter / 4;
        html!(
            "<path class=grid d=\"M{} {}h{}\"/><text x={} y={} text-anchor=end>{}</text>";
            LEFT, level, WIDTH, LEFT - 9, level + 4, text
        )
    };
    (0..).zip(["0", "0.25", "0.5", "0.75", "1"]).map(line).collect()
}

/// The labels under the axis, as many as have room. The table has each in full.
fn ticks(places: &[&BigRational], x: &dyn Fn(usize) -> i32) -> Html {
    let label = |place: &&BigRational| match place.to_string() {
        long if long.len() > LONGEST_LABEL => format!("{}…", &long[..LONGEST_LABEL - 1]),
        short => short,
    };
    let labels: Vec<String> = places.iter().map(label).collect();
    let widest = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let gaps = places.len().saturating_sub(1).max(1);
    let least = ((widest + 3) * CHARACTER * gaps).div_ceil(WIDTH as usize);
    // An even spacing that reaches the last value is best, if one is near.
    let every = (least..=2 * least).find(|every| gaps.is_multiple_of(*every)).unwrap_or(least);
    let tick = |(index, label)| html!("<text x={} y={} text-anchor=middle>{}</text>"; x(index), BOTTOM + 24, label);
    labels.into_iter().enumerate().step_by(every).map(tick).collect()
}
