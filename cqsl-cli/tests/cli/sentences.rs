//! Each claim is said in plain words.

use crate::report::report;
use crate::{cqsl, folder};

const COIN: &str = "{ { x := 1; } [1/2] { x := 0; } }";

#[test]
fn each_kind_of_claim_has_its_sentence() {
    let cases = [
        (
            "program a(p: prob) ensures [ok] { ok := false; while !ok invariant 1 { { ok := true; } [p] { skip; } } }"
                .into(),
            "Under every scheduler, the program does not abort, and if it ends, `ok` holds; it need not end.",
        ),
        (
            format!("total program b() requires 1/2 ensures [x == 1] {COIN}"),
            "Under every fair scheduler, with probability at least `1/2`, the program ends and `x == 1` holds; otherwise \
             it may even abort, deadlock or run for ever.",
        ),
        (
            format!("program c() for (q: prob) where 2 * q <= 1 requires q ensures [x == 1] {COIN}"),
            "For every `q`, given `2 * q <= 1`, under every scheduler, with probability at least `q`, the program does not \
             abort, and if it ends, `x == 1` holds; a run that never ends counts as a success.",
        ),
        (
            "total program d(n: int) requires [n > 0] * 1/2 ensures [n > 1] * 1/2 { n := n + 1; }".into(),
            "Under every fair scheduler, the expected final value of `[n > 1] * 1 / 2` is at least the initial value of \
             `[n > 0] * 1 / 2`, where a run that aborts counts 0, and one that never ends counts 0 too.",
        ),
        (
            "total program e(r: int) resource [r |-> 3] requires [emp] ensures [x == 3] { x := <r>; }".into(),
            "From any state in which `[emp] ** [r |-> 3]` holds, under every fair scheduler, with probability 1, the \
             program ends and `[x == 3] ** [r |-> 3]` holds.",
        ),
        (
            format!("program f(n: int) requires [n > 0] mean x <= n / 2 {COIN}"),
            "From any state in which `n > 0` holds, under every scheduler, the program does not abort; it need not end; the \
             mean of `max(0, x)` at the end is at most `n / 2`, where a run that never ends counts 0.",
        ),
        (
            "theorem g on b requires 0 ensures [x == 2] by zero;".into(),
            "Under every fair scheduler, with probability at least `0`, the program ends and `x == 2` holds; otherwise it \
             may even abort, deadlock or run for ever.",
        ),
        ("lemma h(n: int) where n > 1 { n > 0 }".into(), "For all arguments that satisfy `n > 1`, `n > 0` holds."),
    ];
    let model: Vec<&str> = cases.iter().map(|(item, _): &(String, _)| item.as_str()).collect();
    let folder = folder("sentences", &[("m.cqsl", &model.join("\n"))]);
    let (text, json) = (cqsl(&folder, &["check", "m.cqsl"]), cqsl(&folder, &["check", "m.cqsl", "--json"]).json());
    assert_eq!(text.status, 0, "{}", text.stderr);
    for (index, (_, sentence)) in cases.iter().enumerate() {
        assert_eq!(json["claims"][index]["sentence"], *sentence);
        assert!(text.stdout.contains(&format!("\n    {sentence}\n")), "{}", text.stdout);
    }
}

#[test]
fn the_report_has_the_sentence_as_text() {
    let (_, page) = report("sentence-report", "total program a(b: int) ensures [x<b] { x := b - 1; }", &[]);
    assert!(page.contains("the program ends and <code>x &lt; b</code> holds."), "{page}");
}
