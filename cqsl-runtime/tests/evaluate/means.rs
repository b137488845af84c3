//! Means over ranges too long to be taken one by one.

use crate::definitions::{compare_on, seeds};
use crate::random::Random;
use crate::support::{Subject, draw, heap, node, step};
use cqsl_runtime::evaluate::{Bounds, Hints};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, Step, VarId};
use num_bigint::BigInt;
use num_rational::BigRational;

const N: &str = "18446744073709551616";

/// A subject whose first part is `body` over `x`, `y` and a third variable `z`.
fn with_z(body: &str, others: &[&str]) -> (Subject, VarId) {
    let body = format!("inf z {{ {body} }}");
    let mut subject = Subject::new(&[&[body.as_str()], others].concat());
    let ExprKind::Inf(z, body) = subject.parts[0].kind.clone() else { panic!() };
    subject.parts[0] = body;
    (subject, z)
}

/// Each letter of `binders` is one of `x`, `y`, `z`: drawn from `0..N`, or as a capital the adversary's.
fn long(binders: &str, body: &str) -> (Subject, Expr) {
    let (subject, z) = with_z(&body.replace('N', N), &["0", N]);
    let expression = binders.chars().rev().fold(subject.parts[0].clone(), |then, letter| {
        let variable = [subject.x, subject.y, z][letter.to_ascii_lowercase() as usize - 'x' as usize];
        match letter.is_lowercase() {
            true => draw(variable, &subject.parts[1], &subject.parts[2], then),
            false => node(ExprKind::Inf(variable, then)),
        }
    });
    (subject, expression)
}

fn bounds_within(subject: &Subject, expression: &Expr, cells: &[(i64, i64)]) -> Bounds {
    let evaluator = subject.evaluator().with_step_limit(200_000);
    evaluator.bounds(expression, &subject.stack(1, 2), &heap(cells), &Hints::default()).unwrap()
}

fn number(text: &str) -> BigRational {
    crate::support::exact(&text.replace('N', N), &[]).unwrap().parse().unwrap()
}

#[test]
fn draws_of_64_bits_have_exact_values() {
    for (binders, body, expected) in [
        ("x", "[x == 7]", "1 / N"),
        ("x", "[x in S || x >= N - 2]", "5 / N"),
        ("x", "x / N", "(N - 1) / 2 / N"),
        ("x", "[x % 3 == 0]", "(N + 2) / 3 / N"),
        ("x", "[x % 2 == 0 && x % 3 == 0 && x < 600]", "100 / N"),
        ("x", "[x % 1000 < 10]", "(div(N, 1000) + 1) * 10 / N"),
        ("x", "[div(x, 4294967296) == x % 4294967296]", "1 / 4294967296"),
        ("x", "[div(x, 7) % 2 == 1]", "div(N, 14) * 7 / N"),
        ("xy", "[x != y]", "1 - 1 / N"),
        ("xy", "[x < y]", "(N - 1) / 2 / N"),
        ("xy", "[(x + y) % 2 == 0]", "1 / 2"),
        ("xy", "[x % 1024 != y % 1024]", "1023 / 1024"),
        ("xy", "[x != y && y % 2 == 0]", "(1 - 1 / N) / 2"),
        ("xyz", "[x != y && y != z && x != z]", "(N - 1) * (N - 2) / N / N"),
        ("xyz", "[x < y && y < z]", "(N - 1) * (N - 2) / 6 / N / N"),
        ("xY", "[x != if y in 0..N { y } else { 0 }]", "0"),
        ("xY", "max(p, [x != y || x < 5])", "p + (1 - p) * 5 / N"),
        ("Yx", "[x != if y in 0..N { y } else { 0 }]", "1 - 1 / N"),
        ("xZy", "if z == 1 { [x < y] } else { [y < x] }", "(N / 2 - 1) / 2 / N"),
        ("x", "[x |-> 1] ** 1", "2 / N"),
        ("xy", "[x |-> _] ** [y |-> _] ** 1", "6 / N / N"),
        ("xy", "[x < y] ** [3 |-> 1]", "(N - 1) / 2 / N"),
    ] {
        let (subject, expression) = long(binders, body);
        let (bounds, expected) = (bounds_within(&subject, &expression, &[(3, 1), (4, 0), (900, 1)]), number(expected));
        assert_eq!(bounds, Bounds { lower: expected.clone(), upper: Some(expected) }, "{binders}: {body}");
    }
}

#[test]
fn a_cell_is_read_at_a_drawn_address() {
    let subject = Subject::new(&["[y == 1]", "x + 1", "0", N]);
    let [post, address, start, end] = &subject.parts[..] else { panic!() };
    let read = step(Step::Read { target: subject.y, address: address.clone(), then: post.clone() });
    let value = subject.exact(&draw(subject.x, start, end, read), &[(3, 1), (4, 0), (900, 1)]).unwrap();
    assert_eq!(value, number("2 / N").to_string());
}

#[test]
fn other_uses_of_the_draw_give_sound_bounds() {
    for (binders, body, value) in
        [("x", "p * [x * x < N]", "p / 4294967296"), ("xy", "p * [x * y == 0]", "p * (2 * N - 1) / N / N")]
    {
        let (subject, expression) = long(binders, body);
        let bounds = bounds_within(&subject, &expression, &[]);
        assert!(
            bounds.lower < number(value)
                && bounds.upper.is_some_and(|upper| number(value) <= upper && upper <= number("p"))
        );
    }
}

#[test]
fn classes_say_which_draws_lose() {
    let (subject, mean) = long("x", "if x % 4 == 1 { 0 } else if x == 6 { p } else { 1 }");
    let classes = subject.evaluator().classes(&mean, &subject.stack(0, 0), &heap(&[]), &Hints::default()).unwrap();
    let worth = |value: &str| {
        let value = number(value);
        classes.iter().filter(move |class| class.bounds.lower == value && class.bounds.upper.as_ref() == Some(&value))
    };
    let sizes = ["0", "p", "1"].map(|value| BigRational::from(worth(value).map(|class| &class.size).sum::<BigInt>()));
    assert_eq!(sizes, ["N / 4", "1", "3 * N / 4 - 1"].map(number));
    assert!(worth("0").all(|class| &class.representative % 4 == 1.into()));
    assert!(worth("p").all(|class| class.representative == 6.into()));
}

fn test(random: &mut Random) -> String {
    let mut term = || {
        let [a, b] = [(); 2].map(|()| random.pick(&["x", "y", "z", "z", "y", "7", "18"]));
        let divisor = random.pick(&["2", "3", "-4", "17"]);
        match random.below(10) {
            0 => format!("({a} + {b}) % {divisor}"),
            1 => format!("div({a} - 5, {divisor})"),
            2 => format!("(3 * {a}) % {divisor}"),
            3 => format!("20 - {a}"),
            4 => format!("2 * {a} - {b}"),
            _ => a,
        }
    };
    let (a, b) = (term(), term());
    format!("[{a} {} {b}]", random.pick(&["==", "!=", "<", ">="]))
}

/// Ranges of more than 16 values go by classes.
#[test]
fn random_means() {
    compare_on(seeds() / 3, |random| {
        let third =
            random.pick(&["([z |-> _] ** 1)", "(min(max(z, 0), 30) / 30)", "[y in 2..z]", "([y < z] ** [1 |-> _])"]);
        let body = format!("1/2 * {} * {} + p * {} * {third}", test(random), test(random), test(random));
        let (subject, z) =
            with_z(&body, &["0", "-3", "x", "y", "19", "22", "y + 18", "min(y, 2)", "p", "[y >= 9] / 3"]);
        let part =
            |random: &mut Random, first: usize, count| subject.parts[first + random.below(count) as usize].clone();
        let (start, end) = [(1, 5), (2, 6), (3, 5), (4, 7), (8, 5), (5, 4)][random.below(6) as usize];
        let mut then = draw(z, &subject.parts[start], &subject.parts[end], subject.parts[0].clone());
        then = match random.below(6) {
            0 => step(Step::Read { target: subject.x, address: subject.parts[4].clone(), then }),
            1 => step(Step::Substitute { bindings: vec![(subject.x, subject.parts[7].clone())], then }),
            2 => {
                let right = draw(z, &subject.parts[2], &subject.parts[5], subject.parts[0].clone());
                step(Step::Choice { probability: subject.parts[9].clone(), join: then.clone(), left: then, right })
            }
            3 | 4 => {
                let other = draw(z, &subject.parts[1], &subject.parts[5], subject.parts[10].clone());
                node(ExprKind::Arithmetic(Arithmetic::Min, then, other))
            }
            _ => then,
        };
        let mean = draw(subject.y, &part(random, 1, 3), &part(random, 4, 3), then);
        (subject, mean)
    });
}

#[test]
fn random_means_around_an_adversary() {
    compare_on(seeds() / 10, |random| {
        let mut test = || {
            let (comparison, bound) =
                (random.pick(&["==", "!=", "<", ">="]), random.pick(&["y", "y - 2", "3 - y", "2"]));
            format!("[z {comparison} {bound}]").replace('y', "min(y, 4)")
        };
        let body = format!("(1 + {} * {} + 2 * {}) / 4", test(), test(), test());
        let (after, before) = (random.pick(&["x < y", "x + y > 9", "x != y"]), random.pick(&["y < x", "x > 8"]));
        let (subject, z) = with_z(&format!("{body} * if z == 1 {{ [{after}] }} else {{ [{before}] }}"), &["-2", "16"]);
        let [body, start, end] = &subject.parts[..] else { panic!() };
        let picked = node(ExprKind::Inf(z, draw(subject.x, start, end, body.clone())));
        let mean = draw(subject.y, start, end, picked);
        (subject, mean)
    });
}
