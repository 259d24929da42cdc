//! The debugger, through a real terminal and through the Debug Adapter Protocol.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::{Scratch, command};

const SOURCE: &str = "contract Twice =
  entrypoint twice(n : int) =
    let sum = n + n
    require(sum < 10, \"too big\")
    sum
";

/// What the compiler makes of [`SOURCE`] under its `debug_info` option, in outline.
const DEBUG_BUILD: &str = r#"FUNCTION twice(integer) : integer
  DBG_CONTRACT "Twice"
  DBG_LOC "twice.aes" 2
  DBG_DEF "n" arg0
  DBG_LOC "twice.aes" 3
  ADD var0 arg0 arg0
  DBG_DEF "sum" var0
  DBG_LOC "twice.aes" 4
  LT a var0 10
  JUMPIF a fine
  ABORT "too big"
fine:
  DBG_LOC "twice.aes" 5
  RETURNR var0"#;

const COUNTER: [&str; 5] = [
    "fuel",
    "debug",
    "examples/fuel/counter.asm",
    "increment",
    "7",
];

/// Writes the source and its debug build, and gives their paths.
fn sophia(scratch: &Scratch) -> [String; 2] {
    [
        scratch.file("twice.aes", SOURCE),
        scratch.file("twice.fate", DEBUG_BUILD),
    ]
}

#[cfg(unix)]
mod terminal {
    use rexpect::session::{PtySession, spawn_command};

    use super::*;

    const PATIENCE_MS: u64 = 30_000;
    const UP: &str = "\x1b[A";

    struct Terminal(PtySession);

    impl Terminal {
        fn open(scratch: &Scratch, arguments: &[&str]) -> Self {
            let mut command = command(arguments);
            command
                .env("TERM", "xterm")
                .env("XDG_STATE_HOME", scratch.path("state"));
            let mut session = spawn_command(command, Some(PATIENCE_MS)).unwrap();
            session.exp_string("`help` lists the commands").unwrap();
            Self(session)
        }

        /// Types `keys` and Enter at the next prompt, and waits for `answer`.
        #[track_caller]
        fn expect(&mut self, keys: &str, answer: &str) {
            self.0.exp_string("(twinvm) ").unwrap();
            self.0.send(&format!("{keys}\r")).unwrap();
            self.0.flush().unwrap();
            self.0.exp_string(answer).unwrap();
        }
    }

    #[test]
    fn stops_at_a_sophia_line_and_steps_back_with_completion_and_history() {
        let scratch = Scratch::new();
        let [_, build] = sophia(&scratch);
        let arguments = ["fate", "debug", &build, "twice", "8"];
        let mut terminal = Terminal::open(&scratch, &arguments);
        terminal.expect("break twice.\t4", "Breakpoint 1: twice.aes:4");
        terminal.expect("cont\t", "4 |     require(sum < 10");
        terminal.expect("print su\t", "sum = 16");
        terminal.expect("back", "3 |     let sum = n + n");
        terminal.expect(&UP.repeat(2), "nothing is called \"sum\" here");
        terminal.expect("", "2 |   entrypoint twice");
        terminal.expect("variables", "n = 8");
        drop(terminal);
        Terminal::open(&scratch, &arguments).expect(UP, "n = 8");
    }

    #[test]
    fn watches_fuel_storage_and_shows_registers_memory_and_gas() {
        let scratch = Scratch::new();
        let mut terminal = Terminal::open(&scratch, &COUNTER);
        terminal.expect("watch", "writes to storage");
        terminal.expect("continue", "Watch 1: 0x0000");
        terminal.expect("storage", "= 0x0000000000000011");
        terminal.expect("registers", "$r23 = 7");
        terminal.expect("memory $r16 17", "increment");
        terminal.expect("gas", "gas is used");
        terminal.expect("finish", "script at 0x0010");
        terminal.expect("reverse-stepi", "retd $r19, $r20");
        terminal.expect("frame 7", "no frame 7");
        terminal.expect("hop", "no command");
    }
}

struct Editor {
    adapter: Child,
    output: BufReader<ChildStdout>,
    events: VecDeque<Value>,
}

impl Editor {
    fn start(arguments: &[&str]) -> Self {
        let mut command = command(arguments);
        let mut adapter = command
            .arg("--dap")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut editor = Self {
            output: BufReader::new(adapter.stdout.take().unwrap()),
            adapter,
            events: VecDeque::new(),
        };
        assert_eq!(
            editor.ask("initialize", json!({"adapterID": "twinvm"}))["supportsStepBack"],
            true
        );
        editor.event("initialized");
        editor
    }

    fn read(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert_ne!(
                self.output.read_line(&mut header).unwrap(),
                0,
                "the adapter has gone"
            );
        }
        let mut body = vec![0; header["Content-Length:".len()..].trim().parse().unwrap()];
        self.output.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn request(&mut self, command: &str, arguments: Value) -> Value {
        let request =
            json!({"seq": 1, "type": "request", "command": command, "arguments": arguments})
                .to_string();
        let input = self.adapter.stdin.as_mut().unwrap();
        write!(input, "Content-Length: {}\r\n\r\n{request}", request.len()).unwrap();
        loop {
            match self.read() {
                response if response["type"] == "response" => return response,
                event => self.events.push_back(event),
            }
        }
    }

    #[track_caller]
    fn ask(&mut self, command: &str, arguments: Value) -> Value {
        let mut response = self.request(command, arguments);
        assert_eq!(response["success"], true, "{response}");
        response["body"].take()
    }

    fn event(&mut self, name: &str) -> Value {
        loop {
            let mut event = self.events.pop_front().unwrap_or_else(|| self.read());
            if event["event"] == name {
                return event["body"].take();
            }
        }
    }

    /// Sends a request that runs the call, and gives why and in which frame it stops.
    fn run(&mut self, command: &str) -> (Value, Value) {
        self.ask(command, json!({"threadId": 1}));
        let reason = self.event("stopped")["reason"].take();
        (
            reason,
            self.ask("stackTrace", json!({"threadId": 1}))["stackFrames"][0].take(),
        )
    }

    fn variables(&mut self, frame: &Value, scope: &str) -> Value {
        let scopes = self.ask("scopes", json!({"frameId": frame["id"]}));
        let scope = scopes["scopes"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["name"] == scope);
        self.ask("variables", scope.unwrap().clone())["variables"].take()
    }

    fn leave(mut self) {
        self.ask("disconnect", json!({}));
        assert!(self.adapter.wait().unwrap().success());
    }
}

#[test]
fn an_editor_stops_at_a_sophia_line_and_steps_back() {
    let scratch = Scratch::new();
    let [source, build] = sophia(&scratch);
    let mut editor = Editor::start(&["fate", "debug", &build, "twice", "8"]);
    editor.ask("launch", json!({}));
    let wanted = json!({"source": {"path": source}, "breakpoints": [{"line": 4}, {"line": 40}]});
    let set = editor.ask("setBreakpoints", wanted)["breakpoints"].take();
    assert_eq!([&set[0]["verified"], &set[1]["verified"]], [true, false]);

    let (reason, frame) = editor.run("configurationDone");
    assert_eq!(
        [&reason, &frame["name"], &frame["line"]],
        [&json!("breakpoint"), &json!("Twice.twice"), &json!(4)]
    );
    assert_eq!(
        std::fs::read_to_string(frame["source"]["path"].as_str().unwrap()).unwrap(),
        SOURCE
    );
    let variables = editor.variables(&frame, "Variables");
    assert_eq!(
        [&variables[1]["name"], &variables[1]["value"]],
        ["sum", "16"]
    );

    assert_eq!(editor.run("stepBack").1["line"], 3);
    assert_eq!(
        editor.request("evaluate", json!({"expression": "sum"}))["success"],
        false
    );
    assert_eq!(editor.run("continue").0, "breakpoint");
    assert_eq!(editor.run("continue").0, "exception");
    assert_eq!(
        editor.ask("exceptionInfo", json!({}))["description"],
        "\"too big\""
    );
    editor.ask("continue", json!({}));
    assert_eq!(editor.event("exited")["exitCode"], 1);
    editor.leave();
}

#[test]
fn an_editor_gets_fuel_disassembly_registers_and_memory() {
    let mut editor = Editor::start(&COUNTER);
    editor.ask("configurationDone", json!({}));
    editor.ask("launch", json!({"stopOnEntry": true}));
    assert_eq!(editor.event("stopped")["reason"], "entry");
    let (_, frame) = editor.run("next");
    let listing = editor.ask("source", frame["source"].clone())["content"].take();
    assert!(
        listing
            .as_str()
            .unwrap()
            .lines()
            .nth(3)
            .unwrap()
            .contains("call "),
        "{listing}"
    );
    editor.ask(
        "setBreakpoints",
        json!({"source": frame["source"], "breakpoints": [{"line": 4}]}),
    );
    assert_eq!(editor.run("continue").1["line"], 4);

    editor.ask(
        "setDataBreakpoints",
        json!({"breakpoints": [{"dataId": "0x00"}]}),
    );
    let (reason, frame) = editor.run("continue");
    assert_eq!(
        [reason, frame["name"].clone()],
        ["data breakpoint", "counter.increment"]
    );
    let arguments = editor.variables(&frame, "Registers")[17]["memoryReference"].take();
    let memory = editor.ask(
        "readMemory",
        json!({"memoryReference": arguments, "offset": 5, "count": 3}),
    );
    assert_eq!(memory["data"], "AAAH");
    for (command, nonsense) in [
        ("variables", json!({"variablesReference": 1})),
        ("source", json!(null)),
        ("goto", json!({})),
    ] {
        assert_eq!(editor.request(command, nonsense)["success"], false);
    }
    editor.leave();
}

#[test]
fn a_broken_message_ends_the_adapter_with_an_error() {
    let scratch = Scratch::new();
    for (input, cause) in [
        ("hello\n", "expected a header"),
        ("Content-Length: 99999999999\n\n", "limit"),
        ("Content-Length: 9\n\n{}", "cut short"),
    ] {
        let input = std::fs::File::open(scratch.file("input", input)).unwrap();
        let output = command(&COUNTER)
            .arg("--dap")
            .stdin(input)
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause));
    }
}
