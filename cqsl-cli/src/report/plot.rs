//! The bound and the exact value, as a plot and as a table.

use super::html::{Html, html};
use cqsl_runtime::{BigInt, BigRational, Limit, Mean, ToPrimitive};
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
    pub bound: Result<Mean, String>,
    /// One number, unless a limit was hit.
    pub value: Result<RangeInclusive<Mean>, String>,
    pub limit: Option<Limit>,
}

pub fn draw(parameter: &str, samples: &[Sample], proved: bool, of_mean: bool) -> Html {
    let (top, exact) =
        if of_mean { (top(samples), "exact greatest mean") } else { (BigInt::from(1).into(), "exact value") };
    let (class, label) = if proved { ("bound", "proved bound") } else { ("claimed", "claimed bound, not proved") };
    let (figure, column) = match parameter {
        "" => Default::default(),
        _ => (figure(parameter, samples, &top, [class, label, exact]), html!("<th>{}</th>"; parameter)),
    };
    html!(
        "<div class=sweep>{}<table><tr>{}<th>{}</th><th>{}</th></tr>{}</table></div>";
        figure, column, label, exact, samples.iter().map(row).collect::<Html>()
    )
}

fn row(sample: &Sample) -> Html {
    let none = |cause: &String| html!("none: {}"; Html::prose(cause));
    let value = sample.value.as_ref().map_or_else(none, |value| match (fraction(value.start()), sample.limit) {
        (low, None) => low,
        (low, Some(limit)) => {
            html!("<b class=unproved>incomplete:</b> between {} and {}, as {}"; low, fraction(value.end()), limit)
        }
    });
    let bound = sample.bound.as_ref().map_or_else(none, fraction);
    let place: Html = sample.place.iter().map(|place| html!("<td>{}</td>"; place)).collect();
    html!("<tr>{}<td>{}</td><td>{}</td></tr>\n"; place, bound, value)
}

/// With a decimal beside it, if its size is hard to see.
fn fraction(value: &Mean) -> Html {
    let Some(value) = value.finite() else { return Html::fixed("∞") };
    if *value.denom() <= BigInt::from(10) {
        return html!("{}"; value);
    }
    let sign = if *value.numer() < BigInt::ZERO { "-" } else { "" };
    let digits = format!("{:05}", (value * BigInt::from(10_000)).round().numer().magnitude());
    let (whole, places) = digits.split_at(digits.len() - 4);
    html!("{} <span class=\"key whole\">≈ {}{}.{}</span>"; value, sign, whole, places)
}

/// The value, kept within 0..=1, as a whole number of so many parts.
fn scaled(value: &BigRational, parts: i32) -> i32 {
    i32::try_from((value * BigInt::from(parts)).round().to_integer()).unwrap_or(parts).clamp(0, parts)
}

fn figure(parameter: &str, samples: &[Sample], top: &BigRational, [class, label, exact_label]: [&str; 3]) -> Html {
    let places: Vec<&BigRational> = samples.iter().filter_map(|sample| sample.place.as_ref()).collect();
    let x = |index: usize| match (places.first(), places.get(index), places.last()) {
        (Some(&first), Some(&place), Some(&last)) if first < last => {
            LEFT + scaled(&((place - first) / (last - first)), WIDTH)
        }
        _ => LEFT + WIDTH / 2,
    };
    let y = |value: &BigRational| BOTTOM - scaled(&(value / top), HEIGHT);
    let mut marks = vec![grid(top), ticks(&places, &x)];
    let exact: Vec<_> = samples
        .iter()
        .map(|sample| sample.value.as_ref().ok().filter(|_| sample.limit.is_none())?.start().finite().map(y))
        .collect();
    let bounds: Vec<_> = samples.iter().map(|sample| sample.bound.as_ref().ok()?.finite().map(y)).collect();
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
        let Ok(value) = &sample.value else { continue };
        let [low, high] = [value.start(), value.end()].map(|end| y(end.finite().unwrap_or(top)));
        marks.push(html!("<path class=range d=\"M{} {}h10m-5 0V{}m-5 0h10\"/>"; x(index) - 5, low, high));
        incomplete = " <span class=unproved>⌶ incomplete: the value lies in this range</span>";
    }
    html!(
        "<figure><svg viewBox=\"0 0 480 266\" role=img aria-label=\"The values of the table, plotted\">{}\
         <text x={} y=260 text-anchor=middle>{}</text></svg><figcaption><span class=exact>○ {}</span> \
         <span class={}>● {}</span>{}</figcaption></figure>";
        marks.into_iter().collect::<Html>(), LEFT + WIDTH / 2, parameter, exact_label, class, label, Html::fixed(incomplete)
    )
}

/// The end of an axis for means: four steps of 1, 2 or 5 times a power of ten, with room for each finite number.
fn top(samples: &[Sample]) -> BigRational {
    let numbers = samples.iter().flat_map(|it| it.bound.iter().chain(it.value.iter().map(RangeInclusive::start)));
    let most = numbers.filter_map(Mean::finite).max().map_or(BigInt::ZERO, |most| most.ceil().to_integer());
    let power = BigInt::from(10).pow(most.to_string().len().saturating_sub(2) as u32);
    [4, 8, 20, 40, 80, 200].into_iter().map(|factor| &power * factor).find(|top| *top >= most).unwrap_or(power).into()
}

fn grid(top: &BigRational) -> Html {
    let line = |quarter: i32| {
        let value = (top * BigInt::from(quarter) / BigInt::from(4)).to_f64().unwrap_or(f64::INFINITY);
        let text = if value < 1e4 { value.to_string() } else { format!("{value:e}") };
        let level = BOTTOM - HEIGHT * quarter / 4;
        html!(
            "<path class=grid d=\"M{} {}h{}\"/><text x={} y={} text-anchor=end>{}</text>";
            LEFT, level, WIDTH, LEFT - 9, level + 4, text
        )
    };
    (0..=4).map(line).collect()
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
