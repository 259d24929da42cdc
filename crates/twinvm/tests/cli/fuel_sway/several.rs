//! Packages that could be taken for one another: by their bytes, names, builds or paths.

use super::*;

impl Packages {
    fn copy(&self, from: &str, to: &str) {
        copy(Path::new(&self.0.path(from)), Path::new(&self.0.path(to)));
    }

    fn edit(&self, file: &str, old: &str, new: &str) {
        self.0.file(file, self.read(file).replace(old, new));
    }

    fn workspace(&self, members: &[&str]) {
        self.0
            .file("Forc.toml", format!("[workspace]\nmembers = {members:?}"));
    }

    /// Makes a package with the bytes of `inner`, whose error is called `NAMEBroke`.
    fn copy_inner(&self, name: &str) {
        self.copy("inner", name);
        for ending in [
            ".bin",
            "-abi.json",
            "-source_map.json",
            "-storage_slots.json",
        ] {
            let path = |stem| self.0.path(&format!("{name}/out/debug/{stem}{ending}"));
            fs::rename(path("inner"), path(name)).unwrap();
        }
        self.edit(&format!("{name}/Forc.toml"), "inner", name);
        let abi = format!("{name}/out/debug/{name}-abi.json");
        self.edit(&abi, "InnerBroke", &format!("{name}Broke"));
    }

    /// Gives `inner` a release build, whose id is not the one that `outer` calls.
    fn release_inner(&self) {
        self.copy("inner/out/debug", "inner/out/release");
        let slots = json!([{"key": "01".repeat(32), "value": "02".repeat(32)}]);
        self.0.file(
            "inner/out/release/inner-storage_slots.json",
            slots.to_string(),
        );
        self.edit("inner/out/release/inner-abi.json", "InnerBroke", "Released");
    }

    #[track_caller]
    fn fails_with(&self, line: &str, reason: &str) {
        assert_has(self.json(line, 1)["reason"].as_str().unwrap(), reason);
    }
}

#[test]
fn contracts_with_the_same_bytes_keep_their_own_errors_and_sources() {
    let packages = Packages::new();
    packages.copy_inner("twin");
    packages.workspace(&["inner", "twin", "outer"]);
    packages.deploy(&["."]);
    packages.deploy(&["outer --chain apart", "twin --chain apart"]);
    for (name, error) in [("inner", "InnerBroke"), ("twin", "twinBroke")] {
        for line in [
            format!("call {name} deny"),
            format!("call {name} deny --chain apart"),
            format!("run . {name} deny"),
            format!("run . outer ask_deny @{name}"),
            format!("run outer ask_deny @{name} --contract twin"),
        ] {
            packages.fails_with(&line, error);
            assert_eq!(
                packages.frames(&line)[0],
                format!("{name}.deny {name}/src/main.sw:29")
            );
        }
    }
}

#[test]
fn a_proxys_own_failure_is_not_read_with_its_targets_abi() {
    let packages = Packages::new();
    let target = packages
        .read(INNER_ABI)
        .replace("\"refuse\"", "\"own_check\"");
    packages.0.file("x.json", target);
    packages.fails_with("run front own_check 0 --abi x.json", "front refuses zero");
    packages.remove("front/out/debug/front-abi.json");
    packages.fails_with("run front own_check 0 --abi x.json", "inner refuses zero");
    packages.deploy(&["front"]);
    let unknown = packages.json("call front own_check 0 --abi x.json", 1);
    assert!(
        !unknown["reason"].to_string().contains("refuses"),
        "{unknown}"
    );
    packages.fails_with(
        &format!("call front refuse 0 --abi {INNER_ABI}"),
        "inner refuses zero",
    );

    packages.0.file(
        "y.json",
        packages.read(INNER_ABI).replace("InnerBroke", "Given"),
    );
    packages.fails_with("run inner deny --abi y.json", "Given");
    packages.remove(INNER_ABI);
    packages.deploy(&["inner --chain bare"]);
    packages.fails_with("call inner deny --chain bare --abi y.json", "Given");
}

#[test]
fn a_dependency_is_replaced_by_its_key_or_not_at_all() {
    let packages = Packages::new();
    packages.0.file("mock.asm", "movi $r16, 9 \n rvrt $r16");
    packages.edit(
        "outer/Forc.toml",
        "inner = {",
        "far = \"1.0\"\ntok = { package = \"inner\",",
    );
    let mocking = |name| format!("run outer halve_by 2 --contract @{name}=mock.asm");
    packages.fails_with(&mocking("tok"), "code 9");
    packages.fails_with(&mocking("inner"), "code 9");
    packages.fails_with("run outer ask_deny @tok", "InnerBroke");
    assert_has(&packages.run(&mocking("far")).stderr, "its id is unknown");
    assert_has(
        &packages.run(&mocking("bob")).stderr,
        "bob is a test account",
    );
}

#[test]
fn a_dependency_leaves_a_deployed_contract_its_name() {
    let packages = Packages::new();
    packages.0.file("mine.asm", "ret $one");
    let mine = packages.json("deploy mine.asm --name inner", 0)["contract"].take();
    assert_eq!(
        packages.json("deploy outer", 0)["others"][0]["name"],
        Value::Null
    );
    assert_has(
        &packages.json("state inner", 0).to_string(),
        mine.as_str().unwrap(),
    );
}

#[test]
fn a_member_has_the_build_and_the_salt_that_its_dependents_expect() {
    let packages = Packages::new();
    packages.workspace(&["inner", "outer"]);
    packages.release_inner();
    for line in ["deploy .", "run . inner divide 6 2"] {
        let notes = packages.run(line).stderr;
        assert_has(&notes, "using the build in inner/out/debug");
        assert!(!notes.contains("inner/out/release"), "{notes}");
    }

    let salt = format!("0x{}", "01".repeat(32));
    packages.edit(
        "outer/Forc.toml",
        "inner = {",
        &format!("inner = {{ salt = {salt:?},"),
    );
    let salted = packages.json(&format!("deploy inner/out/debug --salt {salt}"), 0);
    let outcome = packages.json("run . inner divide 6 2", 0);
    assert_eq!(outcome["contract"], salted["contract"]);
    assert_eq!(outcome["other_contracts"].as_array().unwrap().len(), 1);
}

#[test]
fn the_profile_applies_to_other_contracts_and_blobs_that_have_it() {
    let packages = Packages::new();
    packages.release_inner();
    let line = "run outer ask_deny @other --contract @other=inner";
    packages.fails_with(line, "Released");
    packages.fails_with(&format!("{line} --build-profile debug"), "InnerBroke");
    packages
        .run("run stale 1 --build-profile release --contract outer --blob outer")
        .exits_with(0);
    packages.0.file("stale/out/release/stale.bin", "{}");
    packages.run("run hello --blob stale").exits_with(2);
    packages
        .run("run hello --blob stale --build-profile debug")
        .exits_with(0);
}

#[test]
fn a_package_that_many_depend_on_counts_once() {
    let packages = Packages::new();
    let mut lower = String::from("[contract-dependencies]\n");
    for index in 0..10 {
        let name = format!("p{index}");
        packages.copy_inner(&name);
        packages.0.file(
            &format!("{name}/Forc.toml"),
            format!("[project]\nname = {name:?}\n{lower}"),
        );
        lower += &format!("{name} = {{ path = \"../{name}\", salt = \"0x{index:064}\" }}\n");
    }
    let outcome = packages.json("run p9 divide 6 2", 0);
    assert_eq!(outcome["other_contracts"].as_array().unwrap().len(), 9);
}

#[test]
fn the_build_folder_is_found_among_thousands() {
    let packages = Packages::new();
    packages.remove("inner/out/debug/debug_symbols.obj");
    let others: String = (2..4096)
        .map(|it| format!(",\"/a{it}/src/main.sw\""))
        .collect();
    let map = "inner/out/debug/inner-source_map.json";
    packages.edit(map, "main.sw\"]", &format!("main.sw\"{others}]"));
    assert_has(&packages.read(map), "/a4095/");
    assert_eq!(
        packages.frames("run inner deny")[0],
        "inner.deny inner/src/main.sw:29"
    );
}

#[test]
fn with_no_sources_a_frame_does_not_borrow_a_librarys_line() {
    let packages = Packages::new();
    for folder in ["inner/src", "stub"] {
        fs::remove_dir_all(packages.0.path(folder)).unwrap();
    }
    let frames = packages.frames("run inner divide 1 0");
    assert_has(&frames[0], "inner/src/main.sw:10");
    assert!(!frames.concat().contains("stub"), "{frames:?}");
}
