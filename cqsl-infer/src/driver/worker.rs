//! Runs a search on a thread with a large stack. The parser stays on the caller's, as a macro's tokens must.

use crate::guess::{Reader, Reading};
use crate::source::{Files, Positions};
use cqsl_kernel::depth;
use cqsl_prover::{Kind, Parsed};
use std::sync::{Mutex, mpsc};

/// Texts are read as if they lay where `like` does. `None` if the thread does not start, or stops early.
pub fn run<T: Send>(like: &Parsed, work: &(dyn Fn(Reader<'_>) -> T + Sync)) -> Option<T> {
    let ((ask, questions), (answer, answers)) = (mpsc::channel::<Files>(), mpsc::channel());
    let ends = Mutex::new(Some((ask, answers)));
    let task = || {
        let (ask, answers) = ends.lock().ok()?.take()?;
        Some(work(&|files| ask.send(files).ok().and_then(|()| answers.recv().ok())))
    };
    std::thread::scope(|scope| {
        let worker = depth::spawn(scope, task)?;
        for files in questions {
            let parsed = files.parse(like);
            let diagnostics = parsed.diagnostics.iter().filter(|it| it.kind != Kind::Warning).cloned().collect();
            _ = answer.send(Reading { positions: Positions::of(&parsed, &files), module: parsed.module, diagnostics });
        }
        worker.join().ok()?
    })
}
