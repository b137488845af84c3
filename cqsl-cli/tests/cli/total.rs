//! Each command says whether a claim is total, and sets its bound against the right value.

use crate::report::report;
use crate::{cqsl, folder};

/// Its `wlp` is 1, and its `wp` 1/2.
const GAMBLE: &str = "total program gamble() requires 1/3 { { skip; } [1/2] { diverge; } }
    theorem less on gamble requires 1/4 by gamble;
    program plain() requires 1 { { skip; } [1/2] { diverge; } }";

#[test]
fn check_marks_total_claims() {
    let folder = folder("total-check", &[("m.cqsl", GAMBLE)]);
    let text = cqsl(&folder, &["check", "m.cqsl"]).stdout;
    for line in ["proved total program gamble", "proved total theorem less on gamble", "proved program plain"] {
        assert!(text.contains(line), "{text}");
    }
    let found = cqsl(&folder, &["check", "m.cqsl", "--json"]).json();
    let claims = found["claims"].as_array().unwrap().iter();
    let claims: Vec<_> = claims.map(|claim| (claim["kind"].as_str().unwrap(), claim["total"] == true)).collect();
    assert_eq!(claims, [("program", true), ("theorem", true), ("program", false)]);
}

#[test]
fn explore_and_run_say_what_a_total_claim_bounds() {
    let folder = folder("total-values", &[("m.cqsl", GAMBLE)]);
    for (program, is_total) in [("gamble", true), ("plain", false)] {
        for (command, remark) in [
            (&["explore"][..], "wp, which a total claim bounds: 0.5 (exactly 1/2)"),
            (&["run", "--runs", "50", "--max-steps", "20"], "bounds the low end"),
        ] {
            let arguments = [command, &["m.cqsl", "--program", program]].concat();
            assert_eq!(cqsl(&folder, &arguments).stdout.contains(remark), is_total, "{arguments:?}");
            assert_eq!(cqsl(&folder, &[&arguments[..], &["--json"]].concat()).json()["total"], is_total);
        }
    }
}

#[test]
fn the_report_counts_endless_runs_as_the_claim_does() {
    let (_, page) = report("total-report", GAMBLE, &["--program", "gamble"]);
    for part in
        ["<h2>total program <code>gamble", "<h2>total theorem", "<td>1/3</td><td>1/2</td>", "over fair schedulers"]
    {
        assert!(page.contains(part), "no {part} in {page}");
    }
    assert!(report("total-report-plain", GAMBLE, &["--program", "plain"]).1.contains("<td>1</td><td>1</td>"));
}

#[test]
fn the_outline_shows_the_clauses_of_a_loop() {
    let model = "total program walk(x: int) { while 0 < x && x < 4 invariant 1 within 2 decreases x up_to 4
        { { x := x - 1; } [1/2] { x := x + 1; } } }";
    let (output, page) = report("total-outline", model, &[]);
    assert_eq!(output.status, 0, "{}", output.stderr);
    assert!(page.contains("invariant 1 within 2 decreases x up_to 4 {"), "{page}");
    assert!(page.contains("some outcome of each iteration lowers x") && !page.contains("measure_before"), "{page}");
}
