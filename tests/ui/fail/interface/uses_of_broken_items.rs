#![deny(warnings)]

mod model {
    cqsl::chpgcl! {
        pub program broken(r: int) requires 1 { x := unknown; }
        pub theorem about on broken by broken;
    }
}

use model::*;

fn main() -> Result<(), cqsl::Error> {
    let model: cqsl::Model<broken> = broken(1).heap([(1, 2)]);
    assert_eq!(model.run(cqsl::RoundRobin)?.vars().x, 1);
    println!("{} {}", broken::claim(), broken(2).bound_of(&about())?);

    cqsl::chpgcl! { program local() { y := ; } }
    let local = local().run(cqsl::RoundRobin)?;
    assert!(local.ended());
    Ok(())
}
