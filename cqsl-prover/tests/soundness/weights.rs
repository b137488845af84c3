//! A weight that says what each state is worth proves that value, and one with a slip proves no more.

use crate::exact::{HEADER, START, least_value};
use crate::races::{Race, Slip, State, Table};
use crate::random::Random;
use crate::{is_proved, seeds};
use cqsl_runtime::{BigRational, ratio};

const POST: &str = "[y == 1]";
const MOST_STATES: usize = 24;

fn tabled(race: &Race, slip: Slip) -> (BigRational, Table) {
    let mut table = Table::new();
    (race.worth(State::default(), slip, &mut table), table)
}

/// A small race whose outcome is open, and a slip that overrates it.
fn draw(random: &mut Random, is_family: bool) -> (Race, Slip) {
    loop {
        let (race, at) = (Race::new(random, is_family), 1 + random.below(8));
        let slip = random.pick(&[Slip::Favours(0), Slip::Favours(1), Slip::Rushes, Slip::Hopes(at), Slip::Raises(at)]);
        let (worth, table) = tabled(&race, Slip::None);
        if table.len() <= MOST_STATES && ratio(0, 1) < worth && worth < tabled(&race, slip).0 {
            return (race, slip);
        }
    }
}

fn hold_against_the_explorer(is_family: bool, quick: u64) {
    let (seeds, mut exact) = (seeds(quick), 0);
    for seed in seeds.clone() {
        let random = &mut Random(seed);
        let (race, slip) = draw(random, is_family);
        let own = if is_family || random.one_in(2) { ratio(1, 1) } else { ratio(3, 4) };
        let [(bound, source), (raised, slipped)] = [Slip::None, slip].map(|slip| {
            let (worth, table) = tabled(&race, slip);
            let (bound, code) = (worth * &own, race.text(&table, &format!("({own})")));
            let source = format!("#[budget(500000)] {HEADER} requires {bound} * {START} ensures {POST} {{ {code} }}");
            (bound, source)
        });
        let value = least_value(&source, POST);
        assert!(bound <= value, "seed {seed}: the table has {bound}, and the explorer {value}:\n{source}");
        assert!(raised <= value || !is_proved(&slipped), "seed {seed}: {slip:?} proves more than {value}:\n{slipped}");
        exact += u64::from(bound == value && is_proved(&source));
    }
    let count = seeds.end - seeds.start;
    println!("{count} races: the exact value, between 0 and 1, proved for {exact}");
    assert!(exact >= count / 2);
}

#[test]
fn racing_threads_are_never_overrated() {
    hold_against_the_explorer(false, 24);
}

#[test]
fn racing_members_are_never_overrated() {
    hold_against_the_explorer(true, 8);
}
