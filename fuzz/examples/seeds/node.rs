//! Series of requests for the target `fate_node`, which describes their format.

use twinvm::fate::bytecode::{FunctionId, UBig};
use twinvm::fate::chain::tx::{ContractCreateTx, Transaction, Versions};
use twinvm::fate::node::TestAccount;
use twinvm::fate::{Protocol, assemble};

use crate::Result;

const ROUTES: &str = include_str!("../../../crates/fate-node/tests/node/released.txt");

const CONTRACT: &str = "
    FUNCTION init() : {tuple, []}
      RETURNR ()
    FUNCTION height() : integer
      GENERATION a
      RETURN";

const HEADERS: [&str; 4] = [
    "host:[::1]:3001\torigin:https://app.test:443",
    "host:node.test\tsec-fetch-site:same-site",
    "host:a.localhost\treferer:http://127.0.0.1:8080/a?b\tsec-fetch-site:cross-site",
    "origin:null\taccess-control-request-method:GET\taccess-control-request-headers:a",
];

/// Each released route, after requests that deploy a contract and leave a transaction pending.
pub fn series() -> Result<Vec<String>> {
    let account = format!("<ak:{}>", hex::encode(TestAccount::nth(0).address));
    let zeros = hex::encode([0; 32]);
    let opening = format!(
        "POST\t/v3/transactions\t{{\"tx\":\"<sign:{}>\"}}\n\
         GET\t/v3/transactions/<th@0>/info\n\
         GET\t/v3/generations/height/1\n\
         POST\t/v3/transactions\t{{\"tx\":\"<sign:{}>\"}}\n",
        deployment(1)?,
        deployment(3)?
    );
    let mut routes = ROUTES.to_owned();
    for (name, spelling) in [
        ("account", account.as_str()),
        ("contract", "<ct@0>"),
        ("key", "<kh@0>"),
        ("micro", "<mh@0>"),
        ("call", "<th@1>"),
        ("pending", "<th@0>"),
    ] {
        routes = routes.replace(&format!("{{{name}}}"), spelling);
    }
    for prefix in ["nm", "ok", "oq", "ch"] {
        routes = routes.replace(
            &format!("{prefix}_{{zeros}}"),
            &format!("<{prefix}:{zeros}>"),
        );
    }

    let mut series = Vec::new();
    for line in routes.lines().filter(|line| !line.starts_with([' ', '#'])) {
        if let [method, target, ..] = line.split(' ').collect::<Vec<_>>()[..] {
            let body = body_for(method, target, &account)?;
            series.push(format!("{opening}{method}\t{target}\t{body}\n"));
        }
    }
    series.extend(HEADERS.map(|headers| format!("GET\t/rollback?height=0\t\t{headers}\n")));
    Ok(series)
}

fn body_for(method: &str, target: &str, account: &str) -> Result<String> {
    let tx = deployment(2)?;
    let call_data = hex::encode(FunctionId::of("height").call_data([])?);
    let body = match target {
        _ if method != "POST" => return Ok(String::new()),
        "/v3/transactions" => serde_json::json!({"tx": format!("<sign:{tx}>")}),
        _ if target.ends_with("dry-run") => serde_json::json!({
            "top": "<mh@0>",
            "accounts": [{"pub_key": account, "amount": "1"}],
            "txs": [
                {"tx": format!("<tx:{tx}>")},
                {"tx_hash": "<th@0>"},
                {"call_req": {
                    "contract": "<ct@0>",
                    "calldata": format!("<cb:{call_data}>"),
                    "context": {"stateful": true, "tx_hash": "<th@0>"},
                }},
            ],
        }),
        _ => serde_json::json!({
            "code": "include \"a.aes\"",
            "source": "",
            "bytecode": format!("<cb:{}>", hex::encode(assemble(CONTRACT)?.encode())),
            "options": {"src_file": "b.aes", "file_system": {"a.aes": "include \"List.aes\""}},
        }),
    };
    Ok(body.to_string())
}

/// The hex of an unsigned deployment by the first test account.
fn deployment(nonce: u64) -> Result<String> {
    let tx = Transaction::from(ContractCreateTx {
        owner_id: TestAccount::nth(0).address,
        nonce,
        code: assemble(CONTRACT)?.encode(),
        versions: Versions::of(Protocol::Ceres),
        fee: 10_u64.pow(15).into(),
        ttl: UBig::ZERO,
        deposit: UBig::ZERO,
        amount: UBig::ZERO,
        gas: 10_000,
        gas_price: 10_u64.pow(9).into(),
        call_data: FunctionId::INIT.call_data([])?,
    });
    Ok(hex::encode(tx.encode()))
}
