//! A small HTTP client, and signed transactions for the sample token. The benchmark shares it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{AddressKind, FunctionId, Prefix, UBig, Value};
use twinvm_fate_chain::IdKind;
use twinvm_fate_chain::tx::{ContractCallTx, ContractCreateTx, Transaction, Versions};
use twinvm_fate_node::{NETWORK_ID, PROTOCOL, TestAccount};

const TOKEN: &str = include_str!("../../../../vectors/fate/contracts/token.bytecode");

pub const FEE: u64 = 1_000_000_000_000_000;
pub const GAS_PRICE: u64 = 1_000_000_000;
pub const GAS: u64 = 200_000;
pub const SUPPLY: u64 = 1_000_000_000;

/// One connection that is kept open.
pub struct Client(BufReader<TcpStream>);

impl Client {
    pub fn connect(address: SocketAddr) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(BufReader::new(stream))
    }

    /// Sends `request` as it is, and gives the response's head in lower case and its body.
    pub fn exchange(&mut self, request: &str) -> (String, Vec<u8>) {
        self.0.get_mut().write_all(request.as_bytes()).unwrap();
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert_ne!(self.0.read_line(&mut head).unwrap(), 0, "no response");
        }
        head.make_ascii_lowercase();
        let length = head
            .lines()
            .find_map(|l| l.strip_prefix("content-length: "));
        let mut body = vec![0; length.unwrap().parse().unwrap()];
        self.0.read_exact(&mut body).unwrap();
        (head, body)
    }

    /// The status and the body, which is null if it is empty.
    pub fn request(&mut self, method: &str, path: &str, body: &str) -> (u16, Json) {
        let length = body.len();
        let (head, body) = self.exchange(&format!(
            "{method} {path} HTTP/1.1\r\nhost: localhost\r\ncontent-length: {length}\r\n\r\n{body}"
        ));
        let status = head.split(' ').nth(1).unwrap().parse().unwrap();
        let json = (!body.is_empty()).then(|| serde_json::from_slice(&body).unwrap());
        (status, json.unwrap_or_default())
    }

    /// The body of a GET that must succeed.
    pub fn get(&mut self, path: &str) -> Json {
        let (status, body) = self.request("GET", path, "");
        assert_eq!(status, 200, "{path}: {body}");
        body
    }

    /// Posts what [`signed`] gave, which must be accepted, and gives its hash.
    pub fn post(&mut self, signed: &str) -> String {
        let (status, body) = self.request("POST", "/v3/transactions", signed);
        assert_eq!(status, 200, "{body}");
        body["tx_hash"].as_str().unwrap().to_owned()
    }

    /// The call object of a mined transaction.
    pub fn call_info(&mut self, hash: &str) -> Json {
        self.get(&format!("/v3/transactions/{hash}/info"))["call_info"].take()
    }

    /// Deploys the token with the whole supply held by `owner`, and gives its address.
    pub fn deploy_token(&mut self, owner: &TestAccount, nonce: u64) -> [u8; 32] {
        let hash = self.post(&signed(token_deployment(owner, nonce), owner));
        let info = self.call_info(&hash);
        assert_eq!(info["return_type"], "ok");
        let address = info["contract_id"].as_str().unwrap();
        Prefix::Contract.decode_array(address).unwrap()
    }
}

/// The body that posts `tx`.
pub fn signed(tx: impl Into<Transaction>, signer: &TestAccount) -> String {
    let signed = tx.into().sign(NETWORK_ID, &signer.seed).unwrap();
    json!({"tx": Prefix::Transaction.encode(&signed.encode())}).to_string()
}

pub fn token_deployment(owner: &TestAccount, nonce: u64) -> ContractCreateTx {
    let (name, symbol) = (Value::string("Coin"), Value::string("CN"));
    let args = [name, Value::int(18), symbol, Value::int(SUPPLY)];
    ContractCreateTx {
        owner_id: owner.address,
        nonce,
        code: Prefix::ContractBytes.decode(TOKEN.trim()).unwrap(),
        versions: Versions::of(PROTOCOL),
        fee: FEE.into(),
        ttl: UBig::ZERO,
        deposit: UBig::ZERO,
        amount: UBig::ZERO,
        gas: GAS,
        gas_price: GAS_PRICE.into(),
        call_data: FunctionId::INIT.call_data(args).unwrap(),
    }
}

/// A call of `transfer(to, amount)`.
pub fn transfer(
    token: [u8; 32],
    (from, nonce): (&TestAccount, u64),
    to: [u8; 32],
    amount: u64,
) -> ContractCallTx {
    let args = [Value::address(AddressKind::Account, to), Value::int(amount)];
    ContractCallTx {
        caller_id: from.address,
        nonce,
        contract_id: IdKind::Contract.id(token),
        abi_version: Versions::of(PROTOCOL).abi.into(),
        fee: FEE.into(),
        ttl: UBig::ZERO,
        amount: UBig::ZERO,
        gas: GAS,
        gas_price: GAS_PRICE.into(),
        call_data: FunctionId::of("transfer").call_data(args).unwrap(),
    }
}
