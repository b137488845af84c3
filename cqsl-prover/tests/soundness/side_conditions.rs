//! An annotation that holds throughout some code may name no variable that the code writes, however deep the write is.

use crate::exact::{HEADER, START, refuse_above, with_bound};
use crate::random::Random;
use crate::{is_proved, seeds};
use cqsl_runtime::ratio;

/// Code that most often leaves `target` other than 0, and no cell changed or added. Only `s` is read.
fn write(random: &mut Random, target: &str, depth: usize, in_atomic: bool) -> String {
    let choice = if depth == 0 { random.below(5) } else { 5 + random.below(8) };
    // In an atomic region an annotation must list the shared cells too. These do not, so only a false claim gets them.
    let may_annotate = !in_atomic || target == "k";
    let mut inner = |atomic: bool| write(random, target, depth - 1, in_atomic || atomic);
    match choice {
        0 => format!("other, {target} := 1;"),
        1 => format!("{target} := <s>;"),
        2 => format!("{target} := uniform(0..=2);"),
        3 if !in_atomic => format!("{target} := new(0); free({target});"),
        5 => format!("if r == s {{ skip; }} else {{ {} }}", inner(false)),
        6 => format!("{{ skip; }} [1/3] {{ {} }}", inner(false)),
        7 => format!("atomic {{ {} }}", inner(true)),
        8 if may_annotate => {
            let round = format!("round{depth}");
            format!("{round} := 0; while {round} == 0 invariant [s |-> 1] {{ {} {round} := 1; }}", inner(false))
        }
        9 if may_annotate => format!("frame [emp] requires [s |-> 1] ensures [s |-> 1] {{ {} }}", inner(false)),
        10 => format!("share [emp] {{ {} }}", inner(false)),
        11 if !in_atomic => {
            format!(
                "thread ensures [emp] {{ skip; }} || thread requires [s |-> 1] ensures [s |-> 1] {{ {} }}",
                inner(false)
            )
        }
        12 => format!("{{ {} }}", inner(false)),
        _ => format!("{target} := {target} + 1;"),
    }
}

/// Claims that `post`, which is about `k` and the cell `r`, outlasts `code`. Each rests on another side condition.
fn claims(post: &str, code: &str) -> [String; 6] {
    let (own, whole) = ("requires [s |-> 1] ensures [s |-> 1]", format!("ensures {post} ** [s |-> 1]"));
    let claim = format!("requires BOUND * [k == 0] * {START} {whole}");
    [
        format!("{HEADER} {claim} {{ frame {post} {own} {{ {code} }} }}"),
        format!("{HEADER} {claim} {{ share {post} {{ {code} }} }}"),
        format!("{HEADER} resource {post} requires BOUND * [s |-> 1] ensures [s |-> 1] {{ {code} }}"),
        format!("{HEADER} {claim} {{ thread requires {post} ensures {post} {{ skip; }} || thread {own} {{ {code} }} }}"),
        format!("{HEADER} {own} {{ {code} }} theorem t on main {claim} by frame(main, {post});"),
        format!(
            "{HEADER} for (v: int) requires [v == 0] * {START} ensures [v == 0] * {START} {{ frame [v == 0] * [r |-> 0] {own} {{ {code} }} }}
            theorem t on main {claim} by main(v = k);"
        ),
    ]
}

#[test]
fn annotations_never_outlast_a_write() {
    let (seeds, mut proved) = (seeds(30), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let (target, depth) = (random.pick(&["k", "k", "a"]), random.below(3));
        let post = random.pick(&["[r |-> k]", "[r + k |-> 0]", "([k == 0] * [r |-> 0])"]);
        for source in claims(post, &write(random, target, depth, false)) {
            let value = refuse_above(seed, &source, &format!("{post} ** [s |-> 1]"));
            if target == "a" {
                let exact = with_bound(&source, &value);
                assert!(is_proved(&exact), "seed {seed}: not proved:\n{exact}");
                proved += u64::from(value > ratio(0, 1));
            }
        }
    }
    let count = seeds.end - seeds.start;
    println!("{count} writes under six annotations: {proved} claims that name no written variable proved");
    assert!(proved >= count);
}
