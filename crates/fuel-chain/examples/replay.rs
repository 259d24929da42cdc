//! Checks or times scenario files, with less to build than the `twinvm` binary needs.
//!
//! `replay [--time] [--interpreter | --native] FILE...`

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use twinvm_fuel_chain::{Engine, Replay, ReplayOptions};
use twinvm_scenario::{check_file, read_file};

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let (flags, files): (Vec<_>, Vec<_>) = std::env::args()
        .skip(1)
        .partition(|argument| argument.starts_with("--"));
    let mut options = ReplayOptions::default();
    let mut timed = false;
    for flag in flags {
        match flag.as_str() {
            "--time" => timed = true,
            "--interpreter" => options.engine = Engine::Interpreter,
            "--native" => options.engine = Engine::Native,
            _ => return Err(format!("unknown flag {flag}").into()),
        }
    }
    let mut all_match = true;
    for file in files.iter().map(Path::new) {
        if timed {
            for scenario in read_file::<Replay>(file)? {
                let scenario = scenario?;
                let milliseconds = scenario.time(&options)?.as_secs_f64() * 1e3;
                println!("{:<24} {milliseconds:8.2} ms", scenario.name());
            }
        } else {
            let summary = check_file::<Replay>(file, &options)?;
            println!("{}: {summary}", file.display());
            all_match &= summary.mismatches.is_empty();
        }
    }
    Ok(if all_match {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
