use cqsl_runtime::explore::export;
use cqsl_runtime::explore::mdp::Mdp;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::{State, build};

fn example() -> Mdp {
    let choices = vec![(0, vec![(2, 1), (1, 1), (2, 1)]), (1, vec![(3, 1)])];
    build(&[State::Running(choices), State::Final(1, 4), State::Aborted])
}

#[test]
fn drn_merges_targets_and_splits_a_final_value() {
    let mut text = Vec::new();
    export::drn(&example(), false, &mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    for part in [
        "// Incomplete",
        "@nr_states\n7\n@nr_choices\n8\n",
        "state 0 init\n\taction 0\n\t\t1 : 1/3\n\t\t2 : 2/3\n\taction 1\n\t\t3 : 1\n",
        "state 1 final\n\taction 0\n\t\t4 : 1/4\n\t\t5 : 3/4\n",
        "state 2 abort loss\n",
        "state 3 unexplored\n",
        "state 5 loss\n",
    ] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
}

#[test]
fn dot_keeps_text_as_text() {
    let mut text = Vec::new();
    let mut state = |state| format!("{state}\"]; \\N &lt;\n\r");
    export::dot(&example(), &mut state, &mut |_, label| format!("<{}>\\", label.thread), &mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert!(text.contains(r#"s1 [label="1\"]; \\N &amp;lt;\n \nfinal: 1/4", peripheries=2];"#), "{text}");
    assert!(text.contains(r#"s0 -> s3 [label="<1>\\"];"#), "{text}");
    assert!(text.contains(r#"c0 -> s1 [label="1/3", style=dashed];"#), "{text}");
}

#[test]
fn dot_breaks_the_long_lines_of_every_label() {
    let heap = (1..=2000).map(|address| format!("<{address}> = 0")).collect::<Vec<_>>().join(", ");
    let name = "é".repeat(20_000);
    let parsed = cqsl_prover::parse_text("program p() { { x := 1; } [1e-300] { abort; } }");
    let model = cqsl_runtime::Model::untyped(parsed.module, cqsl_runtime::tree::ItemId(0));
    let mut text = Vec::new();
    export::dot(&example(), &mut |_| heap.clone(), &mut |_, _| name.clone(), &mut text).unwrap();
    model.explorer().write_dot(&mut text).unwrap();

    let text = String::from_utf8(text).unwrap();
    assert!(text.split('"').all(|string| string.len() < 16_000));
    let text = text.replace("\" + \"", "");
    let labels: Vec<&str> = text.split('"').skip(1).step_by(2).collect();
    assert!(labels.iter().flat_map(|label| label.split("\\n")).all(|line| line.chars().count() <= 100));
    assert_eq!(labels[0].replace(",\\n", ", "), heap);
    for whole in [name, format!("1/1{}", "0".repeat(300))] {
        assert!(labels.iter().any(|label| label.replace("\\n", "") == whole));
    }
}

#[test]
fn drn_has_a_reward_even_if_the_mean_is_zero() {
    let mut text = Vec::new();
    export::drn(&example(), true, &mut text).unwrap();
    assert!(String::from_utf8(text).unwrap().ends_with("unexplored\n\taction 0 [1]\n\t\t6 : 1\n"));
}

#[test]
fn an_interrupt_stops_the_writing() {
    struct Interrupting(Arc<AtomicBool>, usize);
    impl std::io::Write for Interrupting {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.store(true, Ordering::Relaxed);
            self.1 += 1;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let parsed = cqsl_prover::parse_text("program p() { while x < 2000 { { x := x + 1; } [1/2] { abort; } } }");
    let model = cqsl_runtime::Model::untyped(parsed.module, cqsl_runtime::tree::ItemId(0));
    for is_drn in [true, false] {
        let mut out = Interrupting(Arc::default(), 0);
        let explorer = model.explorer().interrupt(out.0.clone());
        let error = if is_drn { explorer.write_drn(&mut out) } else { explorer.write_dot(&mut out) }.unwrap_err();
        assert_eq!((error.to_string().as_str(), out.1), ("the export is cut short, as the work was interrupted", 1));
    }
}
