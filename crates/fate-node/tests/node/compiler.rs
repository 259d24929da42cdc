//! The compiler's routes with a stand-in. The end-to-end suite runs the real compiler.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::support::{TestNode, config};

const STAND_IN: &str = r#"#!/bin/sh
case "$*" in
--version) echo 'Sophia compiler version 8.0.1' ;;
*--create_json_aci*) echo '[{"contract": {}}]' ;;
*) echo cb_Xfbg4g==; printf "Warning in '$1' at line 2, col 3:\nUnused.\n" >&2 ;;
esac
"#;

#[test]
fn the_routes_have_the_forms_of_the_compilers_api() {
    let folder = TempDir::new().unwrap();
    let compiler = folder.path().join("compiler");
    fs::write(&compiler, STAND_IN).unwrap();
    fs::set_permissions(&compiler, fs::Permissions::from_mode(0o755)).unwrap();
    let mut node = TestNode::with(config(|it| {
        it.compiler = Some(compiler);
        it.compiler_cache = Some(folder.path().join("cache"));
    }));
    assert_eq!(node.get("/api-version"), json!({"api-version": "8.0.0"}));
    assert_eq!(node.get("/version"), json!({"version": "8.0.1"}));
    let mut post = |path, body: Json| node.request("POST", path, &body.to_string());

    let aci = json!([{"contract": {}}]);
    let warning = json!({"type": "type_error", "pos": {"line": 2, "col": 3}, "message": "Unused."});
    let compiled = json!({"bytecode": "cb_Xfbg4g==", "aci": aci, "warnings": [warning]});
    assert_eq!(post("/compile", json!({"code": ""})), (200, compiled));
    assert_eq!(post("/aci", json!({"code": "", "options": {}})), (200, aci));

    let input = json!({"code": "include \"../a.aes\"", "options": {"src_file": "main.aes"}});
    let error = json!({
        "type": "parse_error",
        "pos": {"file": "main.aes", "line": 1, "col": 1},
        "message": "Couldn't find include file '../a.aes'",
    });
    assert_eq!(post("/compile", input), (400, json!([error])));
    let input = json!({"bytecode": "--help", "source": ""});
    let (status, errors) = post("/validate-byte-code", input);
    assert_eq!(
        (status, &errors[0]["message"]),
        (400, &json!("Bad bytecode"))
    );
}
