//! The routes of the real node and compiler that this node leaves out, and why.

use http::StatusCode;

use crate::http::ApiError;

const BUILT_BY_CLIENTS: &str = "twinvm builds no unsigned transactions; the SDK builds its own";
const NO_PEERS: &str = "twinvm has no peers and no miners; /emit_kb makes key blocks";

/// The start of a path, and the reason.
const ABSENT: [(&str, &str); 13] = [
    ("/v3/debug/contracts/", BUILT_BY_CLIENTS),
    ("/v3/debug/names/", BUILT_BY_CLIENTS),
    ("/v3/debug/oracles/", BUILT_BY_CLIENTS),
    ("/v3/debug/transactions/spend", BUILT_BY_CLIENTS),
    ("/v3/debug/transactions/paying-for", BUILT_BY_CLIENTS),
    ("/v3/debug/peers", NO_PEERS),
    ("/v3/debug/network", NO_PEERS),
    ("/v3/peers/count", NO_PEERS),
    ("/v3/debug/crash", "twinvm keeps no statistics of crashes"),
    (
        "/v3/debug/token-supply/",
        "twinvm does not sum the supply of coins; /status lists the balances",
    ),
    ("/v3/hyperchain", "twinvm is not a hyperchain"),
    ("/mdw", "twinvm has no middleware"),
    (
        "/decode-data",
        "this route was for the AEVM; use /decode-call-result",
    ),
];

/// The answer to a request for `path`, which no route has.
pub(crate) fn refusal(path: &str) -> ApiError {
    if path == "/v2" || path.starts_with("/v2/") {
        let reason = "This client is too old: twinvm serves /v3 and not /v2. \
                      Use @aeternity/aepp-sdk 12 or later";
        return ApiError::new(StatusCode::GONE, reason).code("client_too_old");
    }
    let listed = ABSENT.iter().find(|(start, _)| path.starts_with(start));
    let reason = listed.map(|(_, reason)| *reason);
    match reason.or((path == "/v3/key-blocks").then_some(NO_PEERS)) {
        Some(reason) => ApiError::not_found(reason).code("unsupported"),
        // Like the node, say nothing of an unknown path: clients match on that.
        None => ApiError::Status(StatusCode::NOT_FOUND, serde_json::Value::Null),
    }
}
