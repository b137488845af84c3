//! The later versions of saved schedules, which calls, choices and counters need.

use cqsl::{ErrorKind, ratio};
use cqsl_runtime::{Model, Untyped, tree::ItemId};

/// These files must never be written anew: users have saved others like them.
const MODEL: &str = include_str!("schedules/version-2.cqsl");
const SCHEDULER: &str = include_str!("schedules/version-2.scheduler");
const RUN: &str = include_str!("schedules/version-2.run");

fn model(text: &str) -> Model<Untyped> {
    Model::untyped(cqsl_prover::parse_text(text).module, ItemId(0)).given("c", 1).heap([(1, 0)])
}

#[test]
fn version_two_stays_readable() {
    let model = model(MODEL);
    let scheduler = model.load_scheduler(SCHEDULER).unwrap();
    assert_eq!(scheduler.save().unwrap(), SCHEDULER.replace('\r', ""));
    let simulation = model.simulator().scheduler("saved", move |_| scheduler.clone()).simulate(2000).unwrap();
    assert!(simulation.interval(0.99).unwrap().contains(&(1.0 / 3.0)), "{simulation}");
    let replay = model.replay(RUN).unwrap();
    assert_eq!((replay.run().postexpectation().unwrap(), replay.probability()), (Some(ratio(0, 1)), &ratio(2, 3)));
    assert_eq!(replay.run().trace().iter().map(|step| step.depth()).max(), Some(2));
}

#[test]
fn a_change_to_a_callee_or_a_range_is_other_code() {
    for (old, new) in [("n - 1", "n - 2"), ("0..3", "0..=3"), ("<c> == 1", "<c + 1> == 1"), ("-> r", "-> n")] {
        let error = model(&MODEL.replace(old, new)).load_scheduler(SCHEDULER).unwrap_err();
        assert!(error.kind() == ErrorKind::Schedule && error.to_string().contains("other code"), "{new}: {error}");
    }
}

#[test]
fn a_use_is_no_code() {
    let program = |clause: &str, proof: &str| {
        model(&format!(
            "program p(c: int) {clause} ensures 1 {{ {proof} {{ <c> := 1; {proof} <c> := 2; }} || {{ x := <c>; }} }}
            lemma same(n: int) {{ n == n }}"
        ))
    };
    let [plain, annotated] = [program("", ""), program("uses same(c)", "use same(c);")];
    let saved = |model: &Model<Untyped>| model.explore().unwrap().worst_scheduler().save().unwrap();
    assert_eq!(saved(&annotated), saved(&plain));
}

#[test]
fn schedules_of_families_stay_readable() {
    let (text, saved) = (include_str!("schedules/family.cqsl"), include_str!("schedules/family.scheduler"));
    let model = Model::<Untyped>::untyped(cqsl_prover::parse_text(text).module, ItemId(0)).given("n", 2);
    let scheduler = model.load_scheduler(saved).unwrap();
    assert_eq!(scheduler.save().unwrap(), saved.replace('\r', ""));
    assert_eq!(model.run(scheduler).unwrap().postexpectation().unwrap(), Some(ratio(0, 1)));
}

#[test]
fn version_three_stays_readable() {
    let (text, saved) = (include_str!("schedules/version-3.cqsl"), include_str!("schedules/version-3.scheduler"));
    let model = Model::<Untyped>::untyped(cqsl_prover::parse_text(text).module, ItemId(0));
    let scheduler = model.load_scheduler(saved).unwrap();
    assert_eq!(scheduler.save().unwrap(), saved.replace('\r', ""));
    let simulation = model.simulator().scheduler("saved", move |_| scheduler.clone()).simulate(200).unwrap();
    assert!(*simulation.interval(0.99).unwrap().end() < 0.1, "{simulation}");
}
