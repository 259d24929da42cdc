//! One line of JSON for each instruction, written as the run goes.

use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde_json::{Map, Value};

use crate::machine::Machine;
use crate::program::Programs;
use crate::stack::OpenFrame;

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
struct StepLine {
    v: u32,
    #[serde(flatten)]
    labels: Map<String, Value>,
    step: u64,
    depth: usize,
    contract: Option<String>,
    function: String,
    position: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<String>,
    instruction: String,
    /// Pairs of a name and a value.
    operands: Vec<(String, String)>,
    gas_left: u64,
    gas: i128,
}

pub(crate) struct StepWriter {
    out: BufWriter<Box<dyn Write + Send>>,
    pub labels: Map<String, Value>,
    /// The last instruction's line, which waits to learn what the instruction cost.
    pending: Option<StepLine>,
    /// The gas that no written line accounts for.
    gas: i128,
    /// The first error, after which nothing more is written.
    error: Option<io::Error>,
}

impl StepWriter {
    pub fn new(out: Box<dyn Write + Send>) -> Self {
        Self {
            out: BufWriter::new(out),
            labels: Map::new(),
            pending: None,
            gas: 0,
            error: None,
        }
    }

    pub fn step(
        &mut self,
        step: u64,
        stack: &[OpenFrame],
        programs: &Programs,
        machine: &dyn Machine,
    ) {
        self.write_pending();
        let (Some(frame), None) = (stack.last(), &self.error) else {
            return;
        };
        let operands = machine.operands().into_iter();
        self.pending = Some(StepLine {
            v: FORMAT_VERSION,
            labels: self.labels.clone(),
            step,
            depth: stack.len() - 1,
            contract: frame.address.as_deref().map(str::to_owned),
            function: frame.name.to_string(),
            position: frame.place.map(|place| place.position.to_string()),
            source: frame.source(programs).map(ToString::to_string),
            instruction: machine.instruction(),
            operands: operands.map(|it| (it.name, it.value)).collect(),
            gas_left: machine.gas_left(),
            gas: 0,
        });
    }

    pub fn charge(&mut self, gas: i128) {
        self.gas += gas;
    }

    pub fn end_run(&mut self) {
        self.write_pending();
        self.gas = 0;
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.error.take().map_or_else(|| self.out.flush(), Err)
    }

    fn write_pending(&mut self) {
        let Some(mut line) = self.pending.take() else {
            return;
        };
        line.gas = std::mem::take(&mut self.gas);
        let written = serde_json::to_writer(&mut self.out, &line).map_err(io::Error::from);
        self.error = written.and_then(|()| self.out.write_all(b"\n")).err();
    }
}
