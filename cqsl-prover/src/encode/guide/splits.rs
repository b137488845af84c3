//! Which pieces of a heap to try for what.

use cqsl_kernel::encode::{Extent, Heap, Kernel, Part};
use cqsl_solver::Term;

const MOST_SINGLED_OUT: usize = 4;

fn extents(kernel: &Kernel<'_, '_>, heap: Heap) -> Vec<Extent> {
    kernel.heaps().owned(heap).iter().map(|part| kernel.heaps().extent(part.extent)).collect()
}

/// All or nothing, and the splits that set apart the pieces of unknown extent.
pub fn likely(kernel: &Kernel<'_, '_>, heap: Heap) -> Vec<Vec<usize>> {
    let extents = extents(kernel, heap);
    let is_vague =
        |position: &usize| !matches!(extents[*position], Extent::Cell(_) | Extent::Range(..) | Extent::Every(..));
    let vague: Vec<usize> = (0..extents.len()).filter(is_vague).collect();
    let mut choices = vec![Vec::new(), vague.clone()];
    choices.extend(vague.iter().take(MOST_SINGLED_OUT).map(|&position| vec![position]));
    let mut splits = Vec::new();
    for chosen in choices {
        for split in [(0..extents.len()).filter(|position| !chosen.contains(position)).collect(), chosen] {
            if !splits.contains(&split) {
                splits.push(split);
            }
        }
    }
    splits
}

/// A way that gives back the very cells that were lent, or else any that fits.
pub fn preferences(kernel: &mut Kernel<'_, '_>, ways: &[(Term, &[Part])], lent: Heap) -> Vec<Term> {
    let lent = kernel.heaps().owned(lent);
    let keeps = |&(fits, cells): &(Term, &[Part])| {
        let same = if ways.len() > 1 { kernel.same_cells(cells, &lent) } else { Term::TRUE };
        kernel.terms().and(fits, same)
    };
    let (keeping, terms): (Vec<Term>, _) = (ways.iter().map(keeps).collect(), &mut kernel.terms());
    let one_keeps = terms.any(keeping.clone());
    ways.iter().zip(keeping).map(|(way, keeps)| terms.choose(one_keeps, keeps, way.0)).collect()
}

/// The array that `address` plainly points into, if the heap has more than that.
pub fn array_of(kernel: &Kernel<'_, '_>, heap: Heap, address: Term) -> Option<Vec<usize>> {
    let (extents, named) = (extents(kernel, heap), kernel.formula().summands(address).0);
    let shares_base = |position: &usize| match extents[*position] {
        Extent::Cell(start) | Extent::Range(start, _) | Extent::Every(start, ..) => {
            kernel.formula().summands(start).0.iter().any(|part| named.contains(part))
        }
        _ => false,
    };
    let near: Vec<usize> = (0..extents.len()).filter(shares_base).collect();
    let has_array = near.iter().any(|&position| !matches!(extents[position], Extent::Cell(_)));
    (has_array && near.len() < extents.len()).then_some(near)
}
