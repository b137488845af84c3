//! Calls: frames, recursion, threads in callees, and the limits on depth.

use crate::support::{Subject, model};
use cqsl_runtime::explore::solve::Termination::{Always, Fair};
use cqsl_runtime::{Limit, Outcome, RoundRobin, Rule, Run, Untyped, Value, ratio};

fn variables(run: &Run<Untyped>) -> String {
    run.vars().0.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_call_takes_two_steps_and_its_locals_start_at_zero() {
    let text = "program it() { x := add(2, 1/2, true); x := add(x, 1, false); }
                program add(n: int, p: prob, on: bool) -> r { r := r + n + 1; }";
    let run = model(text).run(RoundRobin).unwrap();
    assert_eq!(variables(&run), "x=4");
    let lines: Vec<String> = run.trace().iter().map(ToString::to_string).collect();
    let first = [
        "thread 0  line 1    call     n = 2, p = 1/2, on = true",
        "thread 0  line 2    assign   r = 3  (in add from line 1)",
        "thread 0  line 1    return   x = 3",
    ];
    assert_eq!((lines.len(), &lines[..3]), (6, &first.map(String::from)[..]));
}

const FIBONACCI: &str = "program fib(n: int) -> r { if n < 2 { r := n; } else { @ r := a + b; } }";

#[test]
fn recursion_runs_and_is_explored_also_in_a_region_and_with_threads() {
    let in_turn = FIBONACCI.replace('@', "a := fib(n - 1); b := fib(n - 2);");
    let at_once = FIBONACCI.replace('@', "{ a := fib(n - 1); } || { b := fib(n - 2); };");
    for (body, items) in
        [("x := fib(12);", &in_turn), ("atomic { x := fib(12); }", &in_turn), ("x := fib(12);", &at_once)]
    {
        assert_eq!(variables(&Subject::with_items(body, items, &[]).model.run(RoundRobin).unwrap()), "x=144");
        let small = Subject::with_items(&body.replace("12", "3"), items, &[]);
        small.asking(&["x"], |x| x[0] == 2.into()).expect("1", "0", Always);
    }
}

#[test]
fn threads_are_numbered_as_if_the_callee_stood_at_its_call() {
    let text = "program it() { { pair(); } || { pair(); } } program pair() { { x := 1; } || { y := 1; } }";
    let run = model(text).run(RoundRobin).unwrap();
    let threads =
        |rule| run.trace().iter().filter(|step| step.rule() == rule).map(|step| step.thread()).collect::<Vec<_>>();
    assert_eq!((threads(Rule::Call), threads(Rule::Assign)), (vec![1, 4], vec![2, 3, 5, 6]));
}

#[test]
fn a_region_that_diverges_in_a_callee_is_taken_back() {
    let text = "program it() { atomic { x := 1; stuck(); } } program stuck() { <1> := 1; diverge; }";
    let run = model(text).heap([(1, 0)]).step_limit(20).run(RoundRobin).unwrap();
    assert_eq!((variables(&run), run.cell(1)), ("x=0".into(), Some(0.into())));
    assert!(run.trace().iter().all(|step| step.depth() == 0));
}

#[test]
fn a_depth_past_the_limit_is_a_result() {
    for body in ["it();", "atomic { it(); }"] {
        let endless = model(&format!("program it() {{ {body} }}"));
        assert_eq!(*endless.run(RoundRobin).unwrap().outcome(), Outcome::TooDeep);
        assert_eq!(endless.simulate(1).unwrap().out_of_steps(), 1);
        let found = endless.explore().unwrap();
        assert_eq!((found.limit(), found.wlp_bounds()), (Some(Limit::Depth(1_000)), ratio(0, 1)..=ratio(1, 1)));
    }
    let run = model("program it() { it(); }").run(RoundRobin).unwrap();
    assert_eq!(run.steps(), 10_000);
    assert!(run.trace().last().unwrap().to_string().ends_with("in it from line 1, and 9995 more)"));

    let found =
        model("program it() { { abort; } [1/4] { skip; } deep(); } program deep() { deep(); }").explore().unwrap();
    assert_eq!(found.wlp_bounds(), ratio(0, 1)..=ratio(3, 4));
    assert_eq!(*found.worst_run().unwrap().unwrap().probability(), ratio(1, 4));
}

#[test]
fn a_nest_of_calls_costs_only_what_runs() {
    for both in ["f@(); f@();", "{ f@(); } || { f@(); }"] {
        let level = |n: u32| {
            format!(
                "program f{n}() {{ if <1> > 0 {{ <1> := <1> - 1; {} }} }}\n",
                both.replace('@', &(n + 1).to_string())
            )
        };
        let text =
            format!("program it() {{ f0(); x := <1>; }} {} program f80() {{}}", (0..80).map(level).collect::<String>());
        let nest = model(&text).heap([(1, 1)]);
        assert_eq!(variables(&nest.run(RoundRobin).unwrap()), "x=0");
        let found = nest.explorer().event(|end, _| end.0[0].1 == Value::Int(0.into())).explore().unwrap();
        assert_eq!(found.wlp().unwrap(), ratio(1, 1));
    }
}

#[test]
fn a_recursive_callee_races_on_cells_and_on_the_variable_of_its_result() {
    let get = "program get() -> r { if false { r := get(); } r := <1> + 1; }";
    let subject = |body| Subject::with_items(body, get, &[(1, 0)]);
    // The read may come after the write, though the call comes before it.
    let late_read = "program get() -> r { if false { r := get(); } <2> := 1; r := <1> + 1; }";
    Subject::with_items("{ x := get(); } || { await <2> == 1; <1> := 1; }", late_read, &[(1, 0), (2, 0)])
        .asking(&["x"], |x| x[0] == 1.into())
        .expect("0", "0", Fair);
    // Another thread may act between the read and the return.
    subject("{ x := get(); } || { atomic { <1> := 1; y := x; } }")
        .asking(&["x", "y"], |values| values[0] != 1.into() || values[1] == 1.into())
        .expect("0", "0", Always);
}
