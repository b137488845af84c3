//! Heaps that are cheap to copy, change and hash.

use super::error::{Outcome, malformed};
use super::linear::Linear;
use super::run::Run;
use crate::semantics::state::Heap;
use num_bigint::BigInt;
use num_traits::Signed;
use std::cmp::Ordering;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

#[derive(PartialEq, Eq)]
pub(super) struct Cell {
    pub address: Linear,
    pub content: Linear,
    priority: u64,
    digest: u64,
}

/// A persistent treap. Priorities depend on addresses alone, so equal heaps have equal trees.
///
/// Addresses may move, but within the current regions they keep their order.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Cells(Option<Rc<Node>>);

#[derive(PartialEq, Eq)]
struct Node {
    digest: u64,
    len: usize,
    moving: bool,
    cell: Rc<Cell>,
    below: Cells,
    above: Cells,
}

impl Hash for Cells {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.digest().hash(hasher);
    }
}

impl Cell {
    fn outranks(&self, other: &Cell) -> bool {
        self.priority > other.priority || (self.priority == other.priority && self.address.value > other.address.value)
    }
}

impl Cells {
    pub fn checked(heap: &Heap) -> Outcome<Cells> {
        if heap.first_key_value().is_some_and(|(address, _)| !address.is_positive()) {
            return malformed("the heap has a cell whose address is not above 0");
        }
        let add = |cells: Cells, (address, content): (&BigInt, &BigInt)| {
            cells.with(Linear::constant(address.clone()), Linear::constant(content.clone()))
        };
        Ok(heap.iter().fold(Cells::default(), add))
    }

    /// The heap at the current samples.
    pub fn to_heap(&self) -> Heap {
        let mut heap = Heap::new();
        self.filter(&mut |cell| heap.insert(cell.address.value.clone(), cell.content.value.clone()).is_none());
        heap
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |node| node.len)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Whether an address or a content has a symbol.
    pub fn is_moving(&self) -> bool {
        self.0.as_ref().is_some_and(|node| node.moving)
    }

    fn digest(&self) -> u64 {
        self.0.as_ref().map_or(0, |node| node.digest)
    }

    fn node(below: Cells, cell: &Rc<Cell>, above: Cells) -> Cells {
        let mut digest = cell.digest;
        let (mut len, mut moving) = (1, !cell.address.is_constant() || !cell.content.is_constant());
        if let Some(node) = &below.0 {
            (digest, len, moving) = (digest ^ node.digest, len + node.len, moving || node.moving);
        }
        if let Some(node) = &above.0 {
            (digest, len, moving) = (digest ^ node.digest, len + node.len, moving || node.moving);
        }
        Cells(Some(Rc::new(Node { digest, len, moving, cell: cell.clone(), below, above })))
    }

    fn concatenate(below: &Cells, above: &Cells) -> Cells {
        match (&below.0, &above.0) {
            (None, _) => above.clone(),
            (_, None) => below.clone(),
            (Some(a), Some(b)) if a.cell.outranks(&b.cell) => {
                Cells::node(a.below.clone(), &a.cell, Cells::concatenate(&a.above, above))
            }
            (_, Some(b)) => Cells::node(Cells::concatenate(below, &b.below), &b.cell, b.above.clone()),
        }
    }

    /// The cells below and above an address.
    fn split(&self, address: &BigInt) -> (Cells, Cells) {
        let Some(node) = &self.0 else { return Default::default() };
        match address.cmp(&node.cell.address.value) {
            Ordering::Equal => (node.below.clone(), node.above.clone()),
            Ordering::Less => {
                let (below, between) = node.below.split(address);
                (below, Cells::node(between, &node.cell, node.above.clone()))
            }
            Ordering::Greater => {
                let (between, above) = node.above.split(address);
                (Cells::node(node.below.clone(), &node.cell, between), above)
            }
        }
    }

    /// Adds or replaces a cell. [`Run::find`] must have placed its address among these cells.
    pub fn with(&self, address: Linear, content: Linear) -> Cells {
        let mut hasher = DefaultHasher::new();
        address.value.hash(&mut hasher);
        let priority = hasher.finish();
        (&address.slopes, &content).hash(&mut hasher);
        self.insert(&Rc::new(Cell { address, content, priority, digest: hasher.finish() }))
    }

    fn insert(&self, cell: &Rc<Cell>) -> Cells {
        match &self.0 {
            Some(node) if node.cell.outranks(cell) && cell.address.value < node.cell.address.value => {
                Cells::node(node.below.insert(cell), &node.cell, node.above.clone())
            }
            Some(node) if node.cell.outranks(cell) => {
                Cells::node(node.below.clone(), &node.cell, node.above.insert(cell))
            }
            _ => {
                let (below, above) = self.split(&cell.address.value);
                Cells::node(below, cell, above)
            }
        }
    }

    pub fn without(&self, address: &BigInt) -> Cells {
        let Some(node) = &self.0 else { return Cells::default() };
        match address.cmp(&node.cell.address.value) {
            Ordering::Equal => Cells::concatenate(&node.below, &node.above),
            Ordering::Less => Cells::node(node.below.without(address), &node.cell, node.above.clone()),
            Ordering::Greater => Cells::node(node.below.clone(), &node.cell, node.above.without(address)),
        }
    }

    /// Asks about each cell, ascending.
    pub fn filter(&self, keep: &mut dyn FnMut(&Cell) -> bool) -> Cells {
        let Some(node) = &self.0 else { return Cells::default() };
        let (below, kept, above) = (node.below.filter(keep), keep(&node.cell), node.above.filter(keep));
        if !kept {
            Cells::concatenate(&below, &above)
        } else if below.len() + above.len() + 1 == node.len {
            self.clone()
        } else {
            Cells::node(below, &node.cell, above)
        }
    }

    /// For two parts of one heap.
    pub fn has(&self, cell: &Cell) -> bool {
        self.search(&cell.address.value).is_ok()
    }

    pub fn last(&self) -> Option<&Cell> {
        let node = self.0.as_ref()?;
        node.above.last().or(Some(&node.cell))
    }

    /// The cell at an address, or else its neighbours.
    fn search(&self, address: &BigInt) -> Result<&Cell, [Option<&Cell>; 2]> {
        let (mut cells, mut neighbours) = (self, [None, None]);
        while let Some(node) = &cells.0 {
            match address.cmp(&node.cell.address.value) {
                Ordering::Equal => return Ok(&node.cell),
                Ordering::Less => (cells, neighbours[1]) = (&node.below, Some(&*node.cell)),
                Ordering::Greater => (cells, neighbours[0]) = (&node.above, Some(&*node.cell)),
            }
        }
        Err(neighbours)
    }
}

impl Run<'_> {
    /// The cell at an address, for the whole region.
    pub fn find<'h>(&mut self, heap: &'h Cells, address: &Linear) -> Outcome<Option<&'h Cell>> {
        self.spend(4 + u64::from(heap.len().max(1).ilog2()))?;
        match heap.search(&address.value) {
            Ok(cell) => self.equal(address, &cell.address).map(|_| Some(cell)),
            Err(neighbours) => {
                for neighbour in neighbours.into_iter().flatten() {
                    self.equal(address, &neighbour.address)?;
                }
                Ok(None)
            }
        }
    }

    /// Whether a cell can be added at an address.
    pub fn is_free(&mut self, heap: &Cells, address: &Linear) -> Outcome<bool> {
        Ok(self.less(&Linear::default(), address)? && self.find(heap, address)?.is_none())
    }
}
