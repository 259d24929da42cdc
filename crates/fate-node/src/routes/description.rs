//! `/api`: an OpenAPI document, made from the tables of routes.

use http::Method;
use serde_json::{Map, Value as Json, json};

use super::{API, COMPILER, Compilation, SUMMARY};
use crate::http::{Reply, Request, Route};
use crate::versions;

/// The names by which clients that are generated from the document call the routes.
const OPERATIONS: &str = include_str!("operations.txt");

/// The node and the compiler both have this route, so the port tells which one is meant.
pub(super) fn describe(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let mut paths = Map::new();
    let (title, version, base) = if compilation.front.is_compiler_port(request.port) {
        add(&mut paths, COMPILER, "");
        ("Sophia compiler", compilation.api_version(), "/")
    } else {
        add(&mut paths, SUMMARY, "/v3");
        add(&mut paths, API.into_iter().flatten(), "/v3");
        let protocol = compilation.front.summary().protocol;
        ("æternity node", versions::node(protocol), "/v3")
    };
    Ok(json!({
        "openapi": "3.0.0",
        "info": {"title": format!("twinvm's {title}"), "version": version.to_string()},
        "servers": [{"url": base}],
        "paths": paths,
    }))
}

fn add<'a, Handler: 'a>(
    paths: &mut Map<String, Json>,
    routes: impl IntoIterator<Item = &'a Route<Handler>>,
    base: &str,
) {
    for route in routes {
        if let Some(path) = route.pattern.strip_prefix(base) {
            let methods = paths.entry(path).or_insert_with(|| json!({}));
            methods[route.method.as_str().to_lowercase()] = operation(route);
        }
    }
}

fn operation<Handler>(route: &Route<Handler>) -> Json {
    let segments = route.pattern.split('/');
    let names = segments.filter_map(|it| it.strip_prefix('{')?.strip_suffix('}'));
    let parameter =
        |name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}});
    let mut operation = json!({
        "tags": [if route.pattern.contains("/debug/") { "internal" } else { "external" }],
        "parameters": names.map(parameter).collect::<Json>(),
        "responses": {"200": {"description": "Success"}, "default": {"description": "A failure"}},
    });
    let mut named = OPERATIONS.lines().filter_map(|line| line.split_once(' '));
    if let Some((_, name)) = named.find(|(pattern, _)| *pattern == route.pattern) {
        operation["operationId"] = name.into();
    }
    if route.method == Method::POST {
        let content = json!({"application/json": {"schema": {"type": "object"}}});
        operation["requestBody"] = json!({"required": true, "content": content});
    }
    operation
}
