//! Families whose members do not name their index.

use crate::support::{Subject, model};
use cqsl_runtime::explore::solve::Termination::{Always, Fair, No};
use cqsl_runtime::ratio;

#[test]
fn only_the_number_of_members_in_each_place_counts() {
    let subject = |index| {
        let body = format!("s := 0; thread i in 0..8 {{ s := max(s, 0) + 1 + {index}; }}");
        Subject::new(&body, &[]).asking(&["s"], |s| s[0] == 8.into())
    };
    assert_eq!(subject("0").expect("1", "0", Always), 8 + 2);
    assert_eq!(subject("0 * i").expect("1", "0", Always), 256 + 1);
}

/// Its members go round two places, so in sorted states the first seat need never move.
#[test]
fn members_that_take_each_others_seats_all_move() {
    Subject::new("s := 0; thread i in 0..2 { while s < 2 { s := 1 - s; } }", &[]).expect("1", "0", No);
}

/// One member keeps passing the other, so each seat moves although the other never does.
#[test]
fn a_member_that_is_left_waiting_makes_a_run_unfair() {
    let body = "s, t := 0; thread i in 0..2 {
        atomic { own := s; s := 1; }
        while t == 0 { s := 1 + s % 2; if own == 0 { t := 1; } }
    }";
    let subject = Subject::new(body, &[]);
    let truth = crate::support::solution(&subject.reference(100_000).unwrap()).termination;
    assert_eq!(truth, Fair);
    subject.expect("1", "0", Fair);
}

#[test]
fn a_long_local_loop_pauses_alike_in_every_seat() {
    let body =
        "s := 0; thread i in 0..2 { { await s > 0; } [1/2] { skip; } while own < 200 { own := own + 1; } s := own; }";
    Subject::new(body, &[]).asking(&["s"], |_| false).expect("1/4", "0", No);
}

#[test]
fn traces_and_saved_schedules_name_the_real_members() {
    let model = model(
        "program it() { s := 0; thread i in 0..3 { own := uniform(1..=2); seen := s; s := seen + own; await s != 6; } }",
    );
    let found = model.explorer().event(|end, _| end.0[0].1.to_string() != "1").explore().unwrap();
    assert_eq!((found.wlp().unwrap(), found.stuck_probability().unwrap()), (ratio(1, 8), ratio(1, 8)));
    let run = model.replay(&found.worst_run().unwrap().unwrap().save()).unwrap();
    assert_eq!(run.run().vars().0[0].1.to_string(), "1");
    model.load_scheduler(&found.worst_scheduler().save().unwrap()).unwrap();
    let stuck = found.stuck_run().unwrap().unwrap();
    assert_eq!(model.replay(&stuck.replay().save()).unwrap().run().vars().0[0].1.to_string(), "6");
}

#[test]
fn an_export_names_a_member_that_stands_there() {
    let space = Subject::new("s := 0; thread i in 0..2 { s := max(s, 0) + 1; }", &[]).space();
    let names = [0, 1].map(|state| space.describe_choice(state, space.mdp.label(space.mdp.choices(state).start)));
    assert_eq!(names, ["thread 1 (i = 0)", "thread 2 (i = 1)"]);
}
