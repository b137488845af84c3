//! How the commands show the members of a family, and name the limits that cut a program off.

use crate::{Output, cqsl, folder, report::report, words};
use serde_json::json;

const LOST: &str = "program lost(n: int) ensures [total == n] {
    total := 0;
    thread i in 0..n { seen := total; total := seen + 1; }
}";

fn on(name: &str, model: &str, line: &str) -> Output {
    cqsl(&folder(name, &[("m.cqsl", model)]), &words(line))
}

#[test]
fn members_are_named_by_their_index() {
    let run = "run m.cqsl --set n=2 --scheduler round-robin --trace";
    assert!(on("family-text", LOST, run).stdout.contains("thread 2 (i = 1)  line 3"));
    let trace = &on("family-json", LOST, &format!("{run} --json")).json()["first_run"]["trace"];
    assert_eq!((trace[0].get("indices"), &trace[2]["indices"]), (None, &json!([{ "name": "i", "value": "1" }])));
    let dot = on("family-dot", LOST, "export m.cqsl --set n=2 --format dot").stdout;
    assert!(dot.contains("thread 2 (i = 1) on line 3") && dot.contains("seen (i = 1) = 0"), "{dot}");
    let (_, page) = report("family-report", LOST, &["--set", "n=2"]);
    assert!(page.contains("<th>thread 2 (i = 1)</th>"), "{page}");
}

#[test]
fn each_cut_has_its_name_in_json() {
    let (crowd, endless) = ("program it() { thread i in 0..10001 { skip; } }", "program it() { it(); }");
    for (model, outcome) in [(crowd, "too_many_threads"), (endless, "too_deep")] {
        assert_eq!(on("cut-run", model, "run m.cqsl --json").json()["first_run"]["outcome"], outcome);
    }
    let wide = "program it() ensures [x != 77777777777] { x := uniform(0..pow(2, 64)); }";
    for (model, limit) in [(crowd, "threads"), (endless, "depth"), (wide, "range")] {
        let found = on("cut-explore", model, "explore m.cqsl --json").json();
        assert_eq!((&found["complete"], &found["limit"]), (&json!(false), &json!(limit)));
    }
}
