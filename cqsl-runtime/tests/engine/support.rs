use cqsl_runtime::explore::build::{Amount, Client, Counting, Options, Post, Space, build, unreduced};
use cqsl_runtime::explore::mdp::Mdp;
use cqsl_runtime::explore::solve::{Budget, Solution, Termination, solve};
use cqsl_runtime::semantics::Configuration;
use cqsl_runtime::tree::{ItemId, Module, VarId};
use cqsl_runtime::{BigInt, BigRational, Heap, Model, Stack, Untyped, Value};

/// The value of a final state, from the variables that were named and the heap, if that was asked for.
pub type Score = Box<dyn Fn(&[BigInt], &Heap) -> BigRational>;

/// The body of a program, its heap and a postexpectation.
pub struct Subject {
    pub model: Model<Untyped>,
    pub source: String,
    module: std::sync::Arc<Module>,
    variables: Vec<VarId>,
    reads_heap: bool,
    score: Score,
    /// The counter whose mean is asked, with its rate. The score adds to that mean.
    rates: Vec<(VarId, BigRational)>,
    pub options: Options,
}

#[derive(Debug, PartialEq)]
pub struct Answer {
    pub wlp: String,
    pub abort: String,
    pub termination: Termination,
}

pub fn solution(mdp: &Mdp) -> Solution {
    solve(mdp, Budget::default(), &mut |_| {})
}

impl Answer {
    pub fn of(solution: &Solution) -> Answer {
        let (wlp, abort) = (solution.wlp.exact().unwrap().to_string(), solution.abort.exact().unwrap().to_string());
        Answer { wlp, abort, termination: solution.termination }
    }
}

impl Subject {
    pub fn new(body: &str, cells: &[(i64, i64)]) -> Subject {
        Subject::with_items(body, "", cells)
    }

    pub fn with_items(body: &str, items: &str, cells: &[(i64, i64)]) -> Subject {
        let (claim, body) = claimed(body);
        let source = format!(
            "program it() {claim} {{ {body} }} {items}
             fn sum(n: int) -> int decreases n {{ if n <= 0 {{ 0 }} else {{ n + sum(n - 1) }} }}"
        );
        let parsed = cqsl_prover::parse_text(&source);
        assert!(parsed.diagnostics.is_empty(), "{body} {items}: {:?}", parsed.diagnostics);
        let module = parsed.module.clone();
        let model = Model::untyped(parsed.module, ItemId(0)).heap(cells.iter().copied());
        let score = Box::new(|_: &[BigInt], _: &Heap| BigRational::from_integer(1.into()));
        Subject {
            model,
            source,
            module,
            variables: Vec::new(),
            reads_heap: false,
            score,
            rates: Vec::new(),
            options: Options::default(),
        }
    }

    /// Names that the program does not have are left out.
    pub fn scoring(self, names: &[&str], reads_heap: bool, score: Score) -> Subject {
        let (_, start) = self.model.semantics().unwrap();
        let find = |name: &&str| start.stack().iter().map(|it| it.0).find(|id| self.module.variable(*id).name == *name);
        let variables = names.iter().filter_map(find).collect();
        Subject { variables, reads_heap, score, ..self }
    }

    pub fn counting(self, name: &str, rate: BigRational) -> Subject {
        let (_, start) = self.model.semantics().unwrap();
        let counter = start.stack().iter().map(|it| it.0).find(|id| self.module.variable(*id).name == name).unwrap();
        Subject { rates: vec![(counter, rate)], ..self }
    }

    pub fn asking(self, names: &[&str], holds: fn(&[BigInt]) -> bool) -> Subject {
        self.scoring(names, false, Box::new(move |values, _| BigInt::from(holds(values)).into()))
    }

    fn with_post<T>(&self, work: impl FnOnce(Post<'_>) -> T) -> T {
        let value = |stack: &Stack, heap: &Heap| {
            let read = |variable: &VarId| match stack.get(*variable) {
                Some(Value::Int(value)) => value.clone(),
                other => panic!("{other:?}"),
            };
            let (values, empty): (Vec<BigInt>, _) = (self.variables.iter().map(read).collect(), Heap::new());
            Ok((self.score)(&values, if self.reads_heap { heap } else { &empty }))
        };
        let variables: Vec<VarId> = self.variables.iter().copied().chain(self.rates.iter().map(|it| it.0)).collect();
        let total = |stack: &Stack, heap: &Heap| {
            let [(counter, rate)] = &self.rates[..] else { panic!("there is no counter") };
            let Some(Value::Int(count)) = stack.get(*counter) else { panic!("the counter is no `int`") };
            value(stack, heap).map(|score| score + rate * count)
        };
        let amount = (!self.rates.is_empty()).then_some(Amount {
            value: &total,
            rates: &self.rates,
            counting: Counting::IfRising,
        });
        work(Post { variables: &variables, reads_heap: self.reads_heap, value: &value, amount })
    }

    pub fn space(&self) -> Space {
        self.space_for(&mut ())
    }

    pub fn space_for(&self, client: &mut dyn Client) -> Space {
        let (code, start) = self.model.semantics().unwrap();
        self.with_post(|post| build(code, &start, post, self.options, client)).unwrap()
    }

    pub fn reference(&self, max_states: usize) -> Option<Mdp> {
        let (code, start) = self.model.semantics().unwrap();
        let actions = |here: &Configuration| code.actions(here, self.options.addresses);
        self.with_post(|post| unreduced(code, &start, post, max_states, &actions)).ok()
    }

    /// The `wlp` of the reference semantics under the worst policy of a complete space.
    pub fn wlp_under(&self, space: &Space, worst: &Solution) -> Result<String, String> {
        let (code, start) = self.model.semantics().unwrap();
        let is_lost = std::cell::Cell::new(false);
        let actions = |here: &Configuration| {
            let action = space.decide(&worst.policy, here);
            let action = action.filter(|action| code.actions(here, self.options.addresses).contains(action));
            is_lost.set(is_lost.get() || action.is_none());
            action.into_iter().collect()
        };
        let chain = self.with_post(|post| unreduced(code, &start, post, usize::MAX, &actions)).unwrap();
        if is_lost.get() { Err("the policy has no action".into()) } else { Ok(Answer::of(&solution(&chain)).wlp) }
    }

    /// Checks the answer, and that the worst policy attains it. Gives the number of states.
    #[track_caller]
    pub fn expect(&self, wlp: &str, abort: &str, termination: Termination) -> usize {
        let space = self.space();
        assert_eq!(space.limit, None);
        let worst = solution(&space.mdp);
        assert_eq!(Answer::of(&worst), Answer { wlp: wlp.into(), abort: abort.into(), termination });
        assert_eq!(self.wlp_under(&space, &worst).as_deref(), Ok(wlp));
        space.mdp.state_count()
    }
}

/// The claim and the body of a program. One with ghost code needs a claim, and then an invariant for each loop.
pub fn claimed(body: &str) -> (&'static str, String) {
    if !body.contains("ghost") {
        return ("", body.into());
    }
    let body = body.replace("loop {", "loop invariant 1 {");
    let mut parts = body.split("while ");
    let first = parts.next().unwrap_or_default().to_owned();
    ("ensures 1", parts.fold(first, |text, rest| text + "while " + &rest.replacen('{', "invariant 1 {", 1)))
}

/// The first item of a text.
pub fn model(text: &str) -> Model<Untyped> {
    let parsed = cqsl_prover::parse_text(text);
    assert!(parsed.diagnostics.is_empty(), "{text}: {:?}", parsed.diagnostics);
    Model::untyped(parsed.module, ItemId(0))
}
