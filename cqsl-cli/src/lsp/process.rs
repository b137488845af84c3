//! A worker, as the server sees it. It is a process, since the prover can be stopped in no other way.

use super::Event;
use super::findings::Job;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::Sender;
use std::thread;

/// Dropping it ends the work.
pub struct Process {
    pub number: u64,
    child: Child,
}

impl Process {
    pub fn start(program: &Path, number: u64, job: &Job, events: Sender<Event>) -> io::Result<Process> {
        let job = serde_json::to_string(job)? + "\n";
        let child =
            Command::new(program).args(["lsp", "--worker"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = Process { number, child: child? };
        let pipes = process.child.stdin.take().zip(process.child.stdout.take());
        let (mut input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        thread::Builder::new().spawn(move || {
            // A worker that has not got its job ends early, which is reported.
            let _ = input.write_all(job.as_bytes());
            for update in BufReader::new(output).lines().map_while(|line| serde_json::from_str(&line.ok()?).ok()) {
                let _ = events.send(Event::Found(number, Some(update)));
            }
            let _ = events.send(Event::Found(number, None));
        })?;
        Ok(process)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
