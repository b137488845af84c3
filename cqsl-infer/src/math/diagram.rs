//! Decision diagrams: tables whose rows share their equal parts, so they can have far more rows than nodes.

use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A node, or after the last column the number of a value.
pub type Id = usize;

/// By ascending entry of their column.
type Edges = Rc<[(i64, Id)]>;

/// What a step asks of one column, and does to it.
#[derive(Clone)]
pub enum Column {
    Any,
    /// One of these, which ascend. It stays.
    Among(Vec<i64>),
    /// This one, and then for each outcome another.
    Changed(i64, Vec<i64>),
    /// Any from this one on, to which each outcome adds so much.
    Raised(i64, Vec<i64>),
}

/// Each path has an edge for each column. `None` is the table with no row.
pub struct Diagrams {
    columns: usize,
    nodes: Vec<Edges>,
    known: FxHashMap<Edges, Id>,
    /// The edges that were visited.
    pub work: usize,
}

/// A step under way.
struct Stepping<'a> {
    columns: &'a [Column],
    value: &'a mut dyn FnMut(&[Id]) -> Option<Id>,
    known: FxHashMap<(usize, Vec<Id>), Option<Id>>,
    most_work: usize,
}

impl Diagrams {
    pub fn new(columns: usize) -> Diagrams {
        Diagrams { columns, nodes: Vec::new(), known: FxHashMap::default(), work: 0 }
    }

    pub fn edges(&self, node: Id) -> Edges {
        self.nodes[node].clone()
    }

    fn next(&self, node: Id, entry: i64) -> Option<Id> {
        self.nodes[node].binary_search_by_key(&entry, |edge| edge.0).ok().map(|at| self.nodes[node][at].1)
    }

    fn node(&mut self, edges: Vec<(i64, Id)>) -> Option<Id> {
        self.work += edges.len();
        let edges: Edges = Some(edges).filter(|it| !it.is_empty())?.into();
        Some(*self.known.entry(edges.clone()).or_insert_with(|| {
            self.nodes.push(edges);
            self.nodes.len() - 1
        }))
    }

    /// The rows are sorted, and alike before this column.
    pub fn of_rows(&mut self, rows: &[(Vec<i64>, Id)], column: usize) -> Option<Id> {
        if column == self.columns {
            return Some(rows.first()?.1);
        }
        let groups = rows.chunk_by(|a, b| a.0[column] == b.0[column]);
        let edges = groups.filter_map(|same| Some((same[0].0[column], self.of_rows(same, column + 1)?))).collect();
        self.node(edges)
    }

    /// A row of both has the value of the first.
    pub fn union(&mut self, both: [Id; 2], column: usize, known: &mut FxHashMap<([Id; 2], usize), Id>) -> Id {
        if column == self.columns || both[0] == both[1] {
            return both[0];
        }
        if let Some(&node) = known.get(&(both, column)) {
            return node;
        }
        let mut edges = self.nodes[both[0]].to_vec();
        for &(entry, next) in self.edges(both[1]).iter() {
            match edges.binary_search_by_key(&entry, |edge| edge.0) {
                Ok(at) => edges[at].1 = self.union([edges[at].1, next], column + 1, known),
                Err(at) => edges.insert(at, (entry, next)),
            }
        }
        let node = self.node(edges).unwrap_or(both[0]);
        known.insert((both, column), node);
        node
    }

    /// The rows from which each of so many outcomes of a step is a row of `root`. `value` gets the values of those.
    /// Some are missing if that is more than so much work in all.
    pub fn before(
        &mut self,
        root: Id,
        (columns, outcomes): (&[Column], usize),
        value: &mut dyn FnMut(&[Id]) -> Option<Id>,
        most_work: usize,
    ) -> Option<Id> {
        self.step(vec![root; outcomes], 0, &mut Stepping { columns, value, known: FxHashMap::default(), most_work })
    }

    fn step(&mut self, nodes: Vec<Id>, column: usize, step: &mut Stepping<'_>) -> Option<Id> {
        self.work += nodes.len();
        let key = (self.work <= step.most_work).then_some((column, nodes))?;
        if let Some(&known) = step.known.get(&key) {
            return known;
        }
        let asked = step.columns.get(column);
        let entries: Vec<i64> = match asked {
            None => Vec::new(),
            Some(Column::Any) => self.nodes[*key.1.first()?].iter().map(|edge| edge.0).collect(),
            Some(Column::Raised(least, by)) => self.nodes[*key.1.first()?]
                .iter()
                .map(|edge| edge.0.saturating_sub(by[0]))
                .filter(|it| it >= least)
                .collect(),
            Some(Column::Among(entries)) => entries.clone(),
            Some(Column::Changed(entry, _)) => vec![*entry],
        };
        let edge = |entry: i64| {
            let after = |outcome: usize| match asked {
                Some(Column::Changed(_, new)) => new[outcome],
                Some(Column::Raised(_, by)) => entry.saturating_add(by[outcome]),
                _ => entry,
            };
            let next = key.1.iter().enumerate().map(|(outcome, node)| self.next(*node, after(outcome)));
            Some((entry, self.step(next.collect::<Option<_>>()?, column + 1, step)?))
        };
        let edges = entries.into_iter().filter_map(edge).collect();
        let found = if asked.is_some() { self.node(edges) } else { (step.value)(&key.1) };
        step.known.insert(key, found);
        found
    }
}
