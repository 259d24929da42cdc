//! The runner against a stand-in compiler, a shell script that records what it is given.
//! The end-to-end suite runs the real one.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, thread};

use tempfile::TempDir;
use twinvm_base::CancelToken;
use twinvm_fate_compiler::{CompileError, Compiler, Source};

/// A script cannot be started while another thread's child still holds it open for writing.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

struct StandIn {
    folder: TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl StandIn {
    /// A compiler that logs its arguments and its folder's sources, and then runs `ending`.
    fn new(ending: &str) -> Self {
        let stand_in = Self {
            _turn: ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner),
            folder: TempDir::new().unwrap(),
        };
        stand_in.install(ending);
        stand_in
    }

    fn install(&self, ending: &str) {
        let log = self.path("log");
        let script = format!(
            "#!/bin/sh\n{{ echo \"run $*\"; grep -H '' *.aes; }} >> '{}'\n{ending}\n",
            log.display()
        );
        fs::write(self.path("cli"), script).unwrap();
        fs::set_permissions(self.path("cli"), fs::Permissions::from_mode(0o755)).unwrap();
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn compiler(&self) -> Compiler {
        let compiler = Compiler::find(Some(&self.path("cli"))).unwrap();
        compiler.with_cache(self.path("cache"))
    }

    fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap_or_default()
    }

    fn runs(&self) -> usize {
        self.log().matches("run ").count()
    }
}

fn source(text: &str, files: &[(&str, &str)]) -> Result<Source, CompileError> {
    let owned = |(name, text): &(&str, &str)| (name.to_string(), text.to_string());
    let files: BTreeMap<_, _> = files.iter().map(owned).collect();
    Source::from_texts(text.to_owned(), None, &files)
}

#[test]
fn include_names_become_neither_paths_nor_arguments() {
    let stand_in = StandIn::new("echo []");
    let outside = stand_in.path("outside.aes").display().to_string();
    let text = format!("include \"{outside}\"\ninclude \"$(exit); a.aes\"\ninclude \"List.aes\"");
    let files = [
        (outside.as_str(), "include \"../up.aes\""),
        ("$(exit); a.aes", "// a"),
        ("../up.aes", "// up"),
        ("unused.aes", "// unused"),
    ];
    let source = source(&text, &files).unwrap();
    stand_in.compiler().aci(&source).unwrap();
    assert_eq!(
        stand_in.log(),
        "run twinvm-source-0.aes --create_json_aci --no_code\n\
         twinvm-source-0.aes:include \"twinvm-source-1.aes\"\n\
         twinvm-source-0.aes:include \"twinvm-source-2.aes\"\n\
         twinvm-source-0.aes:include \"List.aes\"\n\
         twinvm-source-1.aes:include \"twinvm-source-3.aes\"\n\
         twinvm-source-2.aes:// a\n\
         twinvm-source-3.aes:// up\n"
    );
    assert!(!stand_in.path("outside.aes").exists());
}

#[test]
fn a_file_on_the_disk_is_not_found_by_a_source_that_came_as_text() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("private.aes");
    fs::write(&path, "namespace Private =").unwrap();
    let error = source(&format!("\n  include \"{}\"", path.display()), &[]).unwrap_err();
    let expected = format!("2:3: Couldn't find include file '{}'", path.display());
    assert_eq!(error.to_string(), expected);
}

#[test]
fn files_on_the_disk_are_included_once_even_in_a_cycle() {
    let stand_in = StandIn::new("echo []");
    fs::create_dir(stand_in.path("lib")).unwrap();
    for (name, text) in [
        ("main.aes", "\u{feff}include \"lib/a.aes\"\r\n"),
        ("lib/a.aes", "include \"b.aes\""),
        ("lib/b.aes", "include \"../lib/a.aes\""),
    ] {
        fs::write(stand_in.path(name), text).unwrap();
    }
    let source = Source::from_file(&stand_in.path("main.aes")).unwrap();
    stand_in.compiler().aci(&source).unwrap();
    assert!(stand_in.log().ends_with(
        "twinvm-source-0.aes:include \"twinvm-source-1.aes\"\n\
         twinvm-source-1.aes:include \"twinvm-source-2.aes\"\n\
         twinvm-source-2.aes:include \"twinvm-source-1.aes\"\n"
    ));
}

#[test]
fn the_number_of_includes_is_limited() {
    let names: Vec<String> = (0..1001).map(|index| format!("{index}.aes")).collect();
    let files: Vec<_> = names.iter().map(|name| (name.as_str(), "")).collect();
    let lines: Vec<_> = names.iter().map(|n| format!("include \"{n}\"\n")).collect();
    assert!(source(&lines[1..].concat(), &files).is_ok());
    let error = source(&lines.concat(), &files).unwrap_err();
    assert!(matches!(error, CompileError::TooManyIncludes));
}

#[test]
fn results_are_cached_by_the_content_of_sources_and_compiler() {
    let stand_in = StandIn::new("echo [1]");
    let aci = |library| {
        let source = source("include \"a.aes\"", &[("a.aes", library)]).unwrap();
        stand_in.compiler().aci(&source).unwrap().to_string()
    };
    assert_eq!((aci("// one"), stand_in.runs()), ("[1]".into(), 1));
    assert_eq!((aci("// one"), stand_in.runs()), ("[1]".into(), 1));
    assert_eq!((aci("// two"), stand_in.runs()), ("[1]".into(), 2));
    stand_in.install("echo [2]");
    assert_eq!((aci("// two"), stand_in.runs()), ("[2]".into(), 3));
}

#[test]
fn errors_name_the_users_files() {
    let stand_in = StandIn::new(
        "printf \"Type error in 'twinvm-source-0.aes' at line 1, col 2:\\n\
         See twinvm-source-1.aes\\n\\n\
         Parse error in 'twinvm-source-1.aes' at line 3, col 4:\\nOops\\n\" >&2; exit 1",
    );
    let source = source("include \"./a.aes\"", &[("./a.aes", "")]).unwrap();
    let error = stand_in.compiler().compile(&source).unwrap_err();
    assert_eq!(error.to_string(), "1:2: See ./a.aes; ./a.aes:3:4: Oops");
}

#[test]
fn a_crash_is_reported_and_not_cached() {
    for (ending, report) in [
        ("echo 'out of memory' >&2; exit 1", "out of memory"),
        ("echo 'Warning:' >&2; exit 127", "Warning:"),
        ("echo '[{\"cut'", "[{\"cut"),
        ("exit 0", "it printed nothing"),
    ] {
        let stand_in = StandIn::new(ending);
        for runs in [1, 2] {
            let error = stand_in.compiler().aci(&source("", &[]).unwrap());
            let expected = format!("the Sophia compiler failed: {report}");
            assert_eq!(error.unwrap_err().to_string(), expected);
            assert_eq!(stand_in.runs(), runs);
        }
    }
}

#[test]
fn a_missing_compiler_is_named() {
    let error = Compiler::find(Some("no/such/cli".as_ref())).unwrap_err();
    let message = error.to_string();
    assert!(message.starts_with("cannot read the Sophia compiler no/such/cli"));
}

#[test]
fn a_cancelled_run_leaves_no_process_and_no_folder() {
    let stand_in = StandIn::new("");
    // The stand-in's child holds this pipe open, so the pipe ends only when that child has.
    let pipe = stand_in.path("pipe");
    assert!(
        Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    let (log, pipe_name) = (stand_in.path("log"), pipe.display());
    let ending = format!(
        "pwd > '{}'; sleep 1000 > '{pipe_name}' & wait",
        log.display()
    );
    stand_in.install(&ending);
    let token = CancelToken::new();
    let compiler = stand_in.compiler().cancel_on(&token);
    thread::scope(|scope| {
        let running = scope.spawn(|| compiler.version());
        let mut pipe = fs::File::open(&pipe).unwrap();
        token.cancel();
        let error = running.join().unwrap().unwrap_err();
        assert!(matches!(error, CompileError::Cancelled), "{error}");
        assert_eq!(pipe.read(&mut [0]).unwrap(), 0);
    });
    let scratch = PathBuf::from(stand_in.log().trim());
    assert!(scratch.is_absolute() && !scratch.exists(), "{scratch:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_token_the_compiler_stays_where_the_terminals_signals_reach_it() {
    let stand_in = StandIn::new("echo Sophia compiler version $(cut -d' ' -f5 /proc/$$/stat)");
    let own_group = rustix::process::getpgrp().as_raw_nonzero().to_string();
    assert_eq!(stand_in.compiler().version().unwrap(), own_group);
}
