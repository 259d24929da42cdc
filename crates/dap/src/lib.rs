//! The debugger over the Debug Adapter Protocol, for editors.
//!
//! Whoever makes the [`Debugger`] chooses the call, so `launch` needs no arguments but
//! `stopOnEntry` and `noDebug`. This crate serves twinvm's own crates and is not part of its stable interface.

mod breakpoints;
mod paths;
mod views;
mod wire;

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{BufRead, Write};
use std::sync::Arc;

use serde_json::{Value, json};
use twinvm_inspect::Direction::{Backwards, Forwards};
use twinvm_inspect::{Cause, DEBUG_BUILD_NOTE, Debugger, Direction, Source, Stride};

use crate::paths::PathFormat;
pub use crate::wire::WireError;

/// The body of a response, or the message of a request that failed.
type Answer<T = Value> = Result<T, Box<dyn Error>>;

/// The call is the only thread.
const THREAD: u64 = 1;

struct Adapter<'a> {
    debugger: Debugger<'a>,
    sources: Vec<Arc<Source>>,
    /// The client replaces a whole group of breakpoints at a time.
    groups: BTreeMap<breakpoints::Group, Vec<usize>>,
    /// What the client calls the first line and the first column.
    first_line: usize,
    first_column: usize,
    path_format: PathFormat,
    /// The client asked only to run the call, so nothing stops it.
    runs_through: bool,
    /// The call starts once both `launch` and `configurationDone` have come.
    stops_on_entry: Option<bool>,
    is_configured: bool,
    /// Events to send after the response.
    events: Vec<Value>,
}

/// Answers the requests in `input` until it ends or the client disconnects.
pub fn serve(
    debugger: Debugger<'_>,
    mut input: impl BufRead,
    mut output: impl Write,
) -> Result<(), WireError> {
    let mut adapter = Adapter {
        sources: debugger.sources(),
        debugger,
        groups: BTreeMap::new(),
        first_line: 1,
        first_column: 1,
        path_format: PathFormat::Path,
        runs_through: false,
        stops_on_entry: None,
        is_configured: false,
        events: Vec::new(),
    };
    let mut sequence = 1_u64..;
    while let Some(request) = wire::read(&mut input)? {
        let command = request["command"].as_str().unwrap_or_default();
        let mut response = match adapter.answer(command, &request["arguments"]) {
            Ok(body) => json!({"success": true, "body": body}),
            Err(error) => json!({"success": false, "message": error.to_string(), "body": {}}),
        };
        response["type"] = "response".into();
        response["request_seq"] = request["seq"].clone();
        response["command"] = command.into();
        for mut message in [response].into_iter().chain(adapter.events.drain(..)) {
            message["seq"] = sequence.next().into();
            wire::write(&mut output, &message)?;
        }
        if command == "disconnect" {
            break;
        }
    }
    Ok(())
}

impl Adapter<'_> {
    fn answer(&mut self, command: &str, arguments: &Value) -> Answer {
        let line = match arguments["granularity"].as_str() {
            Some("instruction") => |_| Stride::Instruction,
            _ => |stride| stride,
        };
        match command {
            "initialize" => Ok(self.initialize(arguments)),
            "launch" | "attach" => {
                self.stops_on_entry = Some(arguments["stopOnEntry"] == true);
                self.runs_through = arguments["noDebug"] == true;
                self.start_if_ready()
            }
            "configurationDone" => {
                self.is_configured = true;
                self.start_if_ready()
            }
            "restart" => self.start_if_ready(),
            "setBreakpoints" => self.set_line_breakpoints(arguments),
            "setFunctionBreakpoints" => Ok(self.set_function_breakpoints(arguments)),
            "dataBreakpointInfo" => Ok(views::data_breakpoint_info(arguments)),
            "setDataBreakpoints" => Ok(self.set_data_breakpoints(arguments)),
            "continue" => self.resume(Forwards, Stride::Continue),
            "next" => self.resume(Forwards, line(Stride::Over)),
            "stepIn" => self.resume(Forwards, line(Stride::Line)),
            "stepOut" => self.resume(Forwards, Stride::Out),
            "stepBack" => self.resume(Backwards, line(Stride::Over)),
            "reverseContinue" => self.resume(Backwards, Stride::Continue),
            "threads" => Ok(json!({"threads": [{"id": THREAD, "name": "call"}]})),
            "stackTrace" => self.stack_trace(arguments),
            "scopes" => self.scopes(arguments),
            "variables" => self.variables(arguments),
            "evaluate" => self.evaluate(arguments),
            "source" => Ok(json!({"content": self.referenced_source(arguments)?.text()})),
            "readMemory" => self.read_memory(arguments),
            "exceptionInfo" => self.exception_info(),
            // Between requests the call is always paused, and it always stops where it fails.
            "pause" | "setExceptionBreakpoints" | "disconnect" => Ok(json!({})),
            _ => Err(format!("the request {command:?} is not supported").into()),
        }
    }

    fn initialize(&mut self, arguments: &Value) -> Value {
        self.first_line = usize::from(arguments["linesStartAt1"] != false);
        self.first_column = usize::from(arguments["columnsStartAt1"] != false);
        if arguments["pathFormat"] == "uri" {
            self.path_format = PathFormat::Uri;
        }
        self.emit("initialized", json!({}));
        if self.debugger.report().ran_debug_build {
            self.print(format!("{DEBUG_BUILD_NOTE}\n"));
        }
        json!({
            "supportsConditionalBreakpoints": true,
            "supportsConfigurationDoneRequest": true,
            "supportsDataBreakpoints": true,
            "supportsEvaluateForHovers": true,
            "supportsExceptionInfoRequest": true,
            "supportsFunctionBreakpoints": true,
            "supportsReadMemoryRequest": true,
            "supportsRestartRequest": true,
            "supportsStepBack": true,
            "supportsSteppingGranularity": true,
        })
    }

    fn start_if_ready(&mut self) -> Answer {
        let (Some(stops_on_entry), true) = (self.stops_on_entry, self.is_configured) else {
            return Ok(json!({}));
        };
        if self.runs_through {
            self.debugger.go_to(u64::MAX)?;
            self.end();
            return Ok(json!({}));
        }
        self.debugger.go_to(0)?;
        match self.debugger.cause_at_start()? {
            Cause::Start if !stops_on_entry => return self.resume(Forwards, Stride::Continue),
            cause => self.announce(cause),
        }
        Ok(json!({}))
    }

    fn resume(&mut self, direction: Direction, stride: Stride) -> Answer {
        let cause = self.debugger.resume(direction, stride)?;
        self.announce(cause);
        Ok(json!({"allThreadsContinued": true}))
    }

    fn announce(&mut self, cause: Cause) {
        let failure = self.debugger.report().failure.as_ref();
        let mut body = match cause {
            Cause::End => return self.end(),
            Cause::Start => json!({"reason": "entry"}),
            Cause::Breakpoint(id) => json!({"reason": "breakpoint", "hitBreakpointIds": [id]}),
            Cause::Write(id, write) => {
                json!({"reason": "data breakpoint", "hitBreakpointIds": [id], "description": write})
            }
            Cause::BadCondition(id, why) => {
                let text = format!("The condition has no value: {why}");
                json!({"reason": "breakpoint", "hitBreakpointIds": [id], "description": text})
            }
            Cause::Failure => {
                json!({"reason": "exception", "text": failure.map(|it| it.summary())})
            }
            _ => json!({"reason": "step"}),
        };
        body["threadId"] = THREAD.into();
        body["allThreadsStopped"] = true.into();
        self.emit("stopped", body);
    }

    fn end(&mut self) {
        let report = self.debugger.report();
        let exit_code = u8::from(report.failure.is_some());
        let failure = report.failure.as_ref().map(ToString::to_string);
        self.print(format!("{}{}", report.calls, failure.unwrap_or_default()));
        self.emit("exited", json!({"exitCode": exit_code}));
        self.emit("terminated", json!({}));
    }

    fn print(&mut self, text: String) {
        self.emit("output", json!({"category": "console", "output": text}));
    }

    fn emit(&mut self, event: &str, body: Value) {
        self.events
            .push(json!({"type": "event", "event": event, "body": body}));
    }
}

/// The argument `name`, if it is a count or an id.
fn count(arguments: &Value, name: &str) -> Option<usize> {
    arguments[name].as_u64()?.try_into().ok()
}
