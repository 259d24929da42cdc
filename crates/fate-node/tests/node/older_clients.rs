//! The protocol and the versions follow the project that is tested.

use std::fs;

use tempfile::TempDir;
use twinvm_fate_bytecode::Protocol;
use twinvm_fate_chain::tx::Versions;
use twinvm_fate_node::Node;

use crate::client::token_deployment;
use crate::support::{TestNode, alice, config, text};

/// A project whose SDK ships a compiler that only tells its version.
#[cfg(unix)]
fn project(sdk: &str, compiler: &str) -> TempDir {
    use std::os::unix::fs::PermissionsExt;
    let folder = TempDir::new().unwrap();
    let package = folder.path().join("node_modules/@aeternity/aepp-sdk");
    fs::create_dir_all(package.join("bin")).unwrap();
    fs::write(
        package.join("package.json"),
        format!(r#"{{"version": "{sdk}"}}"#),
    )
    .unwrap();
    let program = package.join("bin/aesophia_cli");
    fs::write(
        &program,
        format!("#!/bin/sh\necho Sophia compiler version {compiler}"),
    )
    .unwrap();
    fs::set_permissions(program, fs::Permissions::from_mode(0o755)).unwrap();
    folder
}

#[test]
#[cfg(unix)]
fn each_sdk_meets_versions_that_it_accepts() {
    for (sdk, compiler, protocol, node_version, api_version) in [
        ("12.1.3", "7.1.0", 5, "6.13.0+twinvm", "6.1.0"),
        ("13.0.1", "7.1.0", 5, "6.13.0+twinvm", "7.3.0"),
        ("13.2.2", "7.2.1", 5, "6.13.0+twinvm", "7.4.0"),
        ("13.3.3", "7.4.1", 6, "7.2.2+twinvm", "7.6.1"),
        ("14.1.1", "8.0.0", 6, "7.2.2+twinvm", "8.0.0"),
    ] {
        let project = project(sdk, compiler);
        let mut node = TestNode::with(config(|it| {
            it.project = Some(project.path().to_owned());
            it.compiler_cache = Some(project.path().join("cache"));
        }));
        let status = node.get("/v3/status");
        assert_eq!(status["protocols"][0]["version"], protocol, "{sdk}");
        assert_eq!(status["node_version"], node_version, "{sdk}");
        assert_eq!(node.get("/v3/headers/top")["version"], protocol, "{sdk}");
        assert_eq!(
            node.get("/api-version")["api-version"],
            api_version,
            "{sdk}"
        );
    }
}

#[test]
fn a_stored_chain_keeps_its_protocol() {
    let folder = TempDir::new().unwrap();
    let under = |protocol| {
        config(|it| (it.folder, it.protocol) = (Some(folder.path().to_owned()), protocol))
    };
    drop(TestNode::with(under(Some(Protocol::Iris))));
    let refusal = Node::open(&under(Some(Protocol::Ceres))).err().unwrap();
    assert!(refusal.to_string().contains("under iris"), "{refusal}");

    let mut node = TestNode::with(under(None));
    let mut deployment = token_deployment(&alice(), 1);
    deployment.versions = Versions::of(Protocol::Iris);
    let hash = node.send(deployment);
    assert_eq!(node.call_info(&hash)["return_type"], "ok");
}

#[test]
fn a_client_of_the_old_api_is_told_so() {
    let (status, reply) = TestNode::new().request("GET", "/v2/status", "");
    assert_eq!(status, 410);
    assert!(text(&reply["reason"]).contains("too old"), "{reply}");
}
