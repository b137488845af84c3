//! Recursive predicates, as bounds and as postexpectations.

use cqsl::{Error, chpgcl, ratio};

chpgcl! {
    pred list(x: int) { if x == 0 { [emp] } else { sup next { [x |-> next] ** list(next) } } }
    pred fading(x: int) { if x == 0 { [emp] } else { sup next { 1/2 * [x |-> next] ** fading(next) } } }
    pred tree(t: int) { if t == 0 { [emp] } else { sup l { sup r { [t |-> l, r] ** tree(l) ** tree(r) } } } }

    program weighed(x: int) requires fading(x) ensures fading(x) { skip; }
    program branching(t: int) requires tree(t) ensures tree(t) { skip; }

    program may_loop(x: int) requires 2/3 * list(x) ensures list(x) {
        x := new(x);
        { <x> := x; } [1/3] { skip; }
    }
}

#[test]
fn a_weight_counts_once_for_each_node() -> Result<(), Error> {
    let model = weighed(5).heap([(5, 2), (2, 9), (9, 0)]);
    assert_eq!(model.bound()?, ratio(1, 8));
    assert_eq!(model.explore()?.wlp().unwrap(), ratio(1, 8));
    Ok(())
}

#[test]
fn a_cycle_a_dangling_pointer_and_a_spare_cell_are_no_list() -> Result<(), Error> {
    for heap in [vec![(1, 1)], vec![(1, 2), (2, 3), (3, 2)], vec![(1, 2)], vec![(1, 0), (2, 2)]] {
        let model = weighed(1).heap(heap);
        assert_eq!(model.bound()?, ratio(0, 1));
        assert_eq!(model.explore()?.wlp().unwrap(), ratio(0, 1));
    }
    Ok(())
}

#[test]
fn a_tree_has_no_shared_node_and_no_way_back() -> Result<(), Error> {
    for (right, below, value) in [(0, 0, 1), (3, 0, 0), (0, 1, 0)] {
        let model = branching(1).heap([(1, 3), (2, right), (3, below), (4, 0)]);
        assert_eq!(model.bound()?, ratio(value, 1));
        assert_eq!(model.explore()?.wlp().unwrap(), ratio(value, 1));
    }
    Ok(())
}

#[test]
fn a_run_that_ties_a_cycle_counts_nothing() -> Result<(), Error> {
    let model = may_loop(1).heap([(1, 0)]);
    assert_eq!(model.bound()?, ratio(2, 3));
    assert_eq!(model.explore()?.wlp().unwrap(), ratio(2, 3));
    Ok(())
}
