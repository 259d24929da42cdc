//! The functions that are open in one script, predicate or contract call.
//!
//! The machine knows nothing of functions. A call or a return is told from the jump made, and an
//! inlined function from the source lines that run.

use std::ptr;

use super::SourceOrigin;
use super::layout::{Layout, Position, SourceFunction};
use crate::Recorder;
use crate::stack::Name;

/// Code can link without ever returning, so functions nested deeper than this get no frame.
const MAX_DEPTH: usize = 100_000;

/// Outermost first. The first stands for the frame in which the code was entered.
pub(super) struct Frames<'a>(Vec<Open<'a>>);

struct Open<'a> {
    function: Option<&'a SourceFunction>,
    entered: Entered,
    /// How many frames the recorder has open while this function is the innermost.
    depth: usize,
    /// The last of its own lines that ran; 0 before the first.
    line: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Entered {
    /// At the start of a program, from which there is no jump back.
    AtStart,
    ByCall {
        return_address: u64,
    },
    Inline,
}

impl<'a> Frames<'a> {
    pub fn new(recorder: &Recorder) -> Self {
        let mut frames = Self(Vec::new());
        frames.push(None, Entered::AtStart, recorder);
        frames
    }

    pub fn innermost(&self) -> Option<&'a SourceFunction> {
        self.0.last()?.function
    }

    /// Says which function the frame of a program that has just started stands for.
    pub fn set_method(&mut self, method: Option<&'a SourceFunction>) {
        if let Some(open) = self.0.last_mut() {
            open.function = method;
        }
    }

    /// Opens a frame for a program that was loaded and jumped to.
    pub fn enter_program(&mut self, name: Name, recorder: &mut Recorder) {
        if recorder.depth() < MAX_DEPTH {
            recorder.enter_named(name);
            self.push(None, Entered::AtStart, recorder);
        }
    }

    pub fn call(
        &mut self,
        callee: Option<&'a SourceFunction>,
        name: String,
        return_address: u64,
        recorder: &mut Recorder,
    ) {
        if self.0.len().max(recorder.depth()) >= MAX_DEPTH {
            return;
        }
        let home = self.home();
        // A method that was not inlined is called by the dispatcher, whose frame has its name.
        if self.0[home].entered == Entered::AtStart && is_same(self.0[home].function, callee) {
            self.leave_to(home + 1, recorder);
        } else {
            // A function with no row so far, such as a method of one line, is where it calls.
            if let Some(open) = self.0.last().filter(|open| open.line == 0)
                && let Some((caller, callee)) = open.function.zip(callee)
                && let [line] = caller.calls_of(callee).collect::<Vec<_>>()[..]
            {
                recorder.show_at(caller.line(line));
            }
            recorder.enter_function(name.into());
            if let Some(line) = callee.and_then(SourceFunction::first_line) {
                recorder.show_at(line);
            }
        }
        self.push(callee, Entered::ByCall { return_address }, recorder);
    }

    /// Closes the innermost called function if `address` is where it returns to.
    pub fn try_return(&mut self, address: u64, recorder: &mut Recorder) -> bool {
        let returning = Entered::ByCall {
            return_address: address,
        };
        let home = self.home();
        // Loaded code may return in place of the function that jumped to it.
        let called = match self.0[home].entered {
            Entered::AtStart if home > 0 => self.home_below(home),
            _ => home,
        };
        let returns = self.0[called].entered == returning;
        if returns {
            self.leave_to(called, recorder);
        }
        returns
    }

    /// Opens and closes inlined functions, since `instruction` is about to run. It gives false if
    /// the instruction's line is not one for the innermost frame to show.
    pub fn arrive(
        &mut self,
        layout: &'a Layout,
        instruction: usize,
        recorder: &mut Recorder,
    ) -> bool {
        let Some((own, callers)) = layout.chain(instruction).split_last() else {
            return true;
        };
        for &Position { function, line } in callers {
            let function = layout.function(function);
            if self.reach(function, line, recorder) {
                recorder.show_at(function.line(line));
            }
        }
        self.reach(layout.function(own.function), own.line, recorder)
    }

    /// Moves `function` to `line`, and tells whether it is then the innermost.
    fn reach(
        &mut self,
        function: &'a SourceFunction,
        line: usize,
        recorder: &mut Recorder,
    ) -> bool {
        let home = self.home();
        let mut inside_home = self.0[home..].iter();
        if let Some(offset) = inside_home.rposition(|it| is_same(it.function, Some(function))) {
            let count = home + offset + 1;
            // forc gives most of an inlined function's instructions the line that called it.
            if count < self.0.len() && self.0[count - 1].line == line {
                return false;
            }
            self.leave_to(count, recorder);
        } else if !function.is_named() {
            let is_unknown = !self.innermost().is_some_and(SourceFunction::is_named);
            return is_unknown && function.origin == SourceOrigin::Project;
        } else if function.origin == SourceOrigin::StandardLibrary || recorder.depth() >= MAX_DEPTH
        {
            return false;
        } else {
            // Nothing marks the end of an inlined function, but one that does not call this has ended.
            let calls_it = |open: &Open<'_>| {
                open.function
                    .is_some_and(|it| it.calls_of(function).next().is_some())
            };
            let caller = self.0[home..].iter().rposition(calls_it);
            self.leave_to(home + caller.unwrap_or_default() + 1, recorder);
            recorder.enter_function(function.name().unwrap_or_default().into());
            self.push(Some(function), Entered::Inline, recorder);
        }
        if let Some(open) = self.0.last_mut() {
            open.line = line;
        }
        true
    }

    /// The index of the innermost function that has code of its own.
    fn home(&self) -> usize {
        self.home_below(self.0.len())
    }

    fn home_below(&self, end: usize) -> usize {
        let mut outer = self.0[..end].iter();
        let home = outer.rposition(|it| it.entered != Entered::Inline);
        home.unwrap_or_default()
    }

    fn push(
        &mut self,
        function: Option<&'a SourceFunction>,
        entered: Entered,
        recorder: &Recorder,
    ) {
        self.0.push(Open {
            function,
            entered,
            depth: recorder.depth(),
            line: 0,
        });
    }

    /// Keeps the `count` outermost functions open.
    fn leave_to(&mut self, count: usize, recorder: &mut Recorder) {
        self.0.truncate(count);
        if let Some(open) = self.0.last() {
            recorder.return_to(open.depth, String::new);
        }
    }
}

fn is_same(first: Option<&SourceFunction>, second: Option<&SourceFunction>) -> bool {
    first.zip(second).is_some_and(|(a, b)| ptr::eq(a, b))
}
