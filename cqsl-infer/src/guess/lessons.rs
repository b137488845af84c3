//! Adds to the explored states one on which the prover turned a guess down.

use super::judge::{Judge, Objection};
use crate::model::flow::Flow;
use crate::model::graph::Graph;
use crate::model::instances::Instances;
use cqsl_kernel::rules::Duty;
use cqsl_prover::trials::Obstacle;
use cqsl_runtime::tree::VarId;
use cqsl_runtime::{ToPrimitive, Value};

const NODES_OF_A_LESSON: usize = 200;
/// A state at a place, or else at the start.
pub(super) struct Lesson {
    place: Option<usize>,
    values: Vec<(VarId, f64)>,
    heap: Vec<(i64, f64)>,
}

impl Lesson {
    pub(super) fn of(judge: &Judge<'_>, flow: &Flow<'_>, objection: &Objection) -> Option<Lesson> {
        let Obstacle::Open { duty, state: Some((named, heap)), .. } = &objection.obstacle else { return None };
        let around = (0..flow.places.len())
            .filter(|at| judge.layout.extent(flow.places[*at].statement).contains(&objection.at.bytes.start));
        let place = around.min_by_key(|at| judge.layout.extent(flow.places[*at].statement).len());
        let place =
            if *duty == Duty::Program { None } else { Some(place.filter(|at| flow.places[*at].strands.is_empty())?) };
        let number = |value: &Value| match value {
            Value::Bool(holds) => Some(f64::from(*holds)),
            Value::Int(integer) => integer.to_f64(),
            Value::Real(real) => real.to_f64(),
            _ => None,
        };
        let value = |id: VarId| Some((id, number(&named.iter().find(|it| it.0 == flow.module.variable(id).name)?.1)?));
        let heap = heap.iter().map(|(address, value)| address.to_i64().zip(value.to_f64())).collect::<Option<_>>()?;
        Some(Lesson { place, values: flow.numbers.variables().into_iter().filter_map(value).collect(), heap })
    }
}

pub(super) fn learn(graph: &mut Graph<'_>, Lesson { place, values, heap }: &Lesson) -> Option<()> {
    let (flow, count) = (graph.flow, graph.nodes.len() + graph.starts.len());
    // An input that the state leaves open is as in a sample.
    let mut state = graph.starts.first()?.0.clone();
    values.iter().for_each(|(id, value)| flow.set(&mut state, *id, *value));
    match place {
        None => {
            let inputs = flow
                .inputs()
                .into_iter()
                .filter(|id| !flow.cells.bases().contains(id))
                .map(|id| (id, flow.get(&state, id)));
            let bases = flow.cells.bases().into_iter().map(|id| (id, flow.get(&graph.starts[0].0, id)));
            let start = Instances::new(flow).with(&inputs.chain(bases).collect::<Vec<_>>())?;
            graph.explore(&start, NODES_OF_A_LESSON);
        }
        Some(place) => {
            let mut memory = heap.clone();
            for cell in &flow.cells.single {
                let address = flow.numbers.value(&flow.term(&cell.address), &state) as i64;
                let own = memory.iter().position(|it| it.0 == address).map(|at| memory.remove(at).1);
                flow.set(&mut state, cell.variable, own.unwrap_or(f64::NAN));
            }
            state.memory = memory.into();
            graph.suppose(*place, state, NODES_OF_A_LESSON);
        }
    }
    (graph.nodes.len() + graph.starts.len() > count).then_some(())
}
