//! `cqsl report`.

use crate::{Output, cqsl, folder, models};
use std::fs;

const COIN: &str = "program coin(p: prob) requires p * p ensures [x == 1] { { x := 1; } [p] { x := 2; } }";

pub fn report(name: &str, model: &str, flags: &[&str]) -> (Output, String) {
    let folder = folder(name, &[("m.cqsl", model)]);
    let output = cqsl(&folder, &[&["report", "m.cqsl", "-o", "proof.html"], flags].concat());
    (output, fs::read_to_string(folder.join("proof.html")).unwrap_or_default())
}

#[track_caller]
fn has(page: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(page.contains(part), "no {part} in {page}"));
}

#[test]
fn the_lossy_channel_has_its_assumptions_threads_and_schedule() {
    let model = fs::read_to_string(models().join("accept/lossy_channel.cqsl")).unwrap();
    let (output, page) =
        report("report-lossy", &model, &["--set", "k=0,z1=1,z2=2,p=1/3,J=set(0)", "--heap", "1..=2=0"]);
    assert_eq!(output.status, 0, "{}", output.stderr);
    assert_eq!(page.matches("<div class=thread>").count(), 3);
    assert!(page.find("fair_termination").unwrap() < page.find("<section").unwrap());
    has(&page, &["<dfn>R1</dfn> ≔ buffers(z1, z2, k, J)", "<td>1/3</td><td>1/3</td>", "<th>thread 2</th>"]);
}

#[test]
fn a_lane_quotes_the_statement_of_its_step() {
    let model = "program p(r: int) requires 0 ensures 0 { x := 1; if x < 1 { skip; } else if x == 1 { y :=
        2; } { { z := 3; } [1/3] { diverge; } } || { atomic { a := 4; b := 5; } } <r> := 6; }";
    let (_, page) = report("report-lanes", model, &["--set", "r=1"]);
    let (bad, stuck) = page.split_once("a fair scheduler can go on for ever").unwrap();
    has(stuck, &["thread 1 is stuck on line 2", "<code class=source>y := 2</code>"]);
    has(bad, &["getting stuck: 0.666667 (exactly 2/3)"]);
    let quotes = bad.split("<code class=source>").skip(1).map(|rest| rest.split_once("</code>").unwrap().0);
    let mut quotes: Vec<_> = quotes.collect();
    assert_eq!(quotes.drain(..4).collect::<Vec<_>>(), ["x := 1", "if x &lt; 1", "if x == 1", "y := 2"]);
    quotes[..3].sort();
    assert_eq!(
        quotes,
        ["atomic { a := 4; b := 5 }", "z := 3", "{ … } [1/3] { … }", "{ … } || { … }", "&lt;r&gt; := 6"]
    );
}

#[test]
fn substitutions_are_carried_out_without_capture() {
    let model = "program a(n: int) requires [n == 1] ensures [x == 4] { x := n + 1; x := x * 2; }
                 program b() requires 0.25 ensures [x == 1] { { x := 1; } [1/4] { x := 2; } }
                 program d() requires 1 ensures [x > 0] { { x := 1; } [1/3] { x := 2; } }
                 program c(i: int) requires 0 ensures sup i { [x |-> i] } { x := i; }";
    let (_, page) = report("report-substitution", model, &[]);
    has(&page, &["<div class=pre>[(n + 1) * 2 == 4]</div>", "<div class=pre>[x * 2 == 4]</div>"]);
    has(&page, &["<div class=pre>0.25</div>", "i] }[x := i]</div>", "outline><div class=pre>1</div>"]);
}

#[test]
fn a_sweep_sets_the_bound_against_the_exact_value() {
    let (output, page) = report("report-sweep", COIN, &["--sweep", "p=0..=1", "--step", "1/2"]);
    assert_eq!(output.status, 0, "{}", output.stderr);
    has(&page, &["<th>proved bound</th>", "<td>1/2</td><td>1/4</td><td>1/2</td>", "has probability 1/2"]);
    has(&page, &["<circle class=exact cx=245 cy=115 ", "<circle class=bound cx=245 cy=165 "]);
}

#[test]
fn a_theorem_is_swept_over_heaps_that_grow() {
    let model = fs::read_to_string(models().join("accept/lossy_channel.cqsl")).unwrap();
    let flags = ["--set", "z1=1,z2=10,p=0.9,m=2", "--heap", "z1..=z1+k=0, z2..z2 + k + 1=0", "--sweep", "k=-1..=2"];
    let (output, page) = report("report-theorem", &model, &[&["--theorem", "at_least"], &flags[..]].concat());
    assert_eq!(output.status, 0, "{}", output.stderr);
    let cell =
        |fraction: &str, decimal: &str| format!("<td>{fraction} <span class=\"key whole\">≈ {decimal}</span></td>");
    let row = format!("<td>2</td>{}{}", cell("81/100", "0.8100"), cell("243/250", "0.9720"));
    has(&page, &["The bound of <code>at_least</code>", &row, "The bound assumes", "Left out: 1 value, as the"]);
    has(&page, &["by if m &gt; k + 1 { zero } else { superlin(1, share(lossy(J = 0..m)), at_least(m = m + 1)) }"]);

    let (output, page) = report("report-theorem", &model, &["--theorem", "all"]);
    assert_eq!((output.status, page.as_str()), (2, ""));
    has(&output.stderr, &["there is no theorem `all`; there are `all_arrive`, `at_least`, `half`"]);
    let (output, _) = report("report-theorem", &model, &["--theorem", "at_least", "--set", "z1=1,z2=2,p=1,k=0"]);
    has(&output.stderr, &["needs `--set` for `m`"]);
    let (output, _) = report("report-theorem", &model, &["--theorem", "half", "--set", "z1=1,z2=2,p=1,k=-1"]);
    assert_eq!(output.status, 2);
    has(&output.stderr, &["needs `k >= 0`"]);
}

#[test]
fn more_addresses_can_lower_the_exact_value() {
    let model = "program first() requires 0 ensures [x == 1] { x := new(0); }";
    has(&report("report-addresses", model, &["--program", "first"]).1, &["<td>0</td><td>1</td>"]);
    has(&report("report-addresses", model, &["--program", "first", "--addresses", "2"]).1, &["<td>0</td><td>0</td>"]);
}

#[test]
fn the_outline_has_the_comments_and_marks_the_statements_of_an_error() {
    let model = "program a(r: int) requires [r |-> _] {\n// Gives it back.\nfree(r); // Once.\nfree(r); skip;\n}";
    let (_, page) = report("report-lines", model, &[]);
    has(
        &page,
        &["<div class=comment>Gives it back.</div>\n<div class=comment>Once.</div>\n<div class=\"code faulty\">"],
    );
    has(&page, &["faulty\"><span class=number>4</span>free(r);", "\"code\"><span class=number>4</span>skip;"]);
}

#[test]
fn a_false_bound_is_never_shown_as_proved() {
    let (output, page) = report("report-false", &COIN.replace("p * p", "0.75"), &["--sweep", "p=0..=1"]);
    assert_eq!(output.status, 1);
    has(
        &page,
        &["Not proved", "claimed bound, not proved", "<b class=refuted>refuted</b>", "</code><div class=diagnostic>"],
    );
    assert!(!page.contains("proved bound") && !page.contains("verdict proved"));
    let (output, page) = report("report-broken", "program a( {", &["--sweep", "p=0..=1"]);
    assert_eq!(output.status, 1);
    has(&page, &["Not proved", "It is not explored"]);
}

#[test]
fn an_incomplete_exploration_gives_a_range() {
    let model = "program walk(n: int) requires 0 ensures [x == 0] {
        x := n; while x > 0 invariant 0 { { x := x + 1; } [0.5] { x := x - 1; } } }";
    let (output, page) = report("report-incomplete", model, &["--sweep", "n=1..=2", "--max-states", "50"]);
    assert_eq!(output.status, 0, "{}", output.stderr);
    has(&page, &["incomplete:</b> between", "<path class=range", "the worst schedule is not known"]);
    assert!(!page.contains("<circle class=exact"));
}

#[test]
fn comments_stay_text_and_nothing_is_loaded() {
    let model = format!("/// <script>alert(1)</script> & `<img>`\n{COIN} // \"><img>");
    let model = model.replace(
        "coin(p: prob) requires p * p ensures [x == 1] { {",
        "coin(p: prob) requires p ensures [x == 1] { /* \"><img> */ {",
    );
    let (_, page) = report("report-text", &model, &["--set", "p=1/2"]);
    has(
        &page,
        &[
            "&lt;script&gt;alert(1)&lt;/script&gt; &amp; <code>&lt;img&gt;</code>",
            "<div class=comment>&quot;&gt;&lt;img&gt;<",
        ],
    );
    for banned in ["<script", "<img", "<link", "href", "src=", "url(", "@import"] {
        assert!(!page.contains(banned), "{banned}");
    }
}

#[test]
fn a_wrong_call_writes_nothing() {
    for (flags, cause) in [
        (&["--sweep", "p"][..], "NAME=FROM..=TO"),
        (&["--sweep", "q=0..=1"], "no parameter or logical variable `q`"),
        (&["--sweep", "p=1..=0"], "the range has no value"),
        (&["--sweep", "p=0..=1", "--step", "0"], "not above 0"),
        (&["--sweep", "p=0..=1", "--step", "1/1000"], "more than 201 values"),
    ] {
        let (output, page) = report("report-wrong", COIN, flags);
        assert_eq!((output.status, page.as_str()), (2, ""));
        has(&output.stderr, &[cause]);
    }
    let folder = folder("report-overwrite", &[("m.cqsl", COIN)]);
    assert_eq!(cqsl(&folder, &["report", "m.cqsl", "-o", "./m.cqsl"]).status, 2);
    assert_eq!(fs::read_to_string(folder.join("m.cqsl")).unwrap(), COIN);
}

#[test]
fn a_call_links_to_its_callee() {
    let model = "program one() -> r ensures [r == 1] { r := 1; }
        program main() ensures [x == 1] { either { x := one(); } or { await true { x := 1; } } }";
    let (output, page) = report("report-call", model, &[]);
    assert_eq!(output.status, 0, "{}", output.stderr);
    has(&page, &["<section id=\"item-0-0\"><h2>program <code>one</code>", "x := <a href=\"#item-0-0\">one</a>();"]);
    has(&page, &["either {<", "} or {<", "await true {<"]);
}

#[test]
fn a_lemma_has_its_outline_and_a_use_links_to_it() {
    let model = "lemma grows(n: int) where n >= 0 decreases n { pow(2, n) > n } by { if n > 0 { use grows(n - 1); } }
        program main(k: int) uses grows(k + 1) where k >= 0 ensures [x > k] { x := pow(2, k); use grows(k); }";
    let (output, page) = report("report-lemma", model, &[]);
    assert_eq!(output.status, 0, "{}", output.stderr);
    has(&page, &["use <a href=\"#item-0-0\">grows</a>(n - 1);", "use <a href=\"#item-0-0\">grows</a>(k);"]);
    has(&page, &[">pow(2, n) &gt; n<", ">uses grows(k + 1)<"]);
}

#[test]
fn ghost_code_weights_and_families_are_drawn() {
    let model = "program p(n: int) requires 1/2 { ghost A[0] := 1; share 1/2 * [all i { s <= 1 }] {
        thread i in 0..n { x := i; ghost if x > 0 { s := 1; } } } }";
    let (output, page) = report("report-sharing", model, &[]);
    assert_eq!(output.status, 0, "{}", output.stderr);
    assert_eq!(page.matches("class=\"code ghost\"").count(), 2);
    has(&page, &["ghost A[0] := 1;", "ghost if x &gt; 0 { s := 1; }", "weight: 1/2<", "thread i in 0..n<"]);
    has(&page, &["class=\"code family\"", "Ghost code exists only in the proof"]);
}
