//! Strongly connected components, without recursion.

use super::Exhausted;
use super::meter::Meter;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// How far the successors of a node have been listed. It starts as zeros.
pub type Cursor = [u32; 2];

struct Frame {
    node: u32,
    lowest: u32,
    cursor: Cursor,
}

#[derive(Default)]
pub struct Tarjan {
    /// For a node on the stack, its height there, from 1.
    heights: Vec<u32>,
    stack: Vec<u32>,
    frames: Vec<Frame>,
}

impl Tarjan {
    /// Finds the components that `roots` reach, each after all that it reaches. The nodes lie below `count`, and those
    /// that an earlier call has seen must be roots.
    pub fn run(
        &mut self,
        count: usize,
        roots: &[u32],
        mut next_successor: impl FnMut(u32, &mut Cursor) -> Option<u32>,
        mut found: impl FnMut(&[u32], &mut Meter) -> Result<(), Exhausted>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        self.heights.resize(self.heights.len().max(count), UNSEEN);
        for &root in roots {
            self.heights[root as usize] = UNSEEN;
        }
        for &root in roots {
            if self.heights[root as usize] == UNSEEN {
                self.enter(root);
            }
            while let Some(frame) = self.frames.last_mut() {
                if let Some(successor) = next_successor(frame.node, &mut frame.cursor) {
                    match self.heights[successor as usize] {
                        UNSEEN => meter.visit(1).map(|()| self.enter(successor))?,
                        height => frame.lowest = frame.lowest.min(height),
                    }
                    continue;
                }
                let (height, lowest) = (self.heights[frame.node as usize], frame.lowest);
                self.frames.pop();
                meter.visit(1)?;
                if lowest == height {
                    found(&self.stack[height as usize - 1..], meter)?;
                    for node in self.stack.drain(height as usize - 1..) {
                        self.heights[node as usize] = DONE;
                    }
                } else if let Some(parent) = self.frames.last_mut() {
                    parent.lowest = parent.lowest.min(lowest);
                }
            }
        }
        Ok(())
    }

    fn enter(&mut self, node: u32) {
        self.stack.push(node);
        let height = self.stack.len() as u32;
        self.heights[node as usize] = height;
        self.frames.push(Frame { node, lowest: height, cursor: [0; 2] });
    }
}
