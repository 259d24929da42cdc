//! A client of the node, and signed transactions for the sample token. The benchmark shares it.

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{AddressKind, FunctionId, Prefix, Protocol, UBig, Value};
use twinvm_fate_chain::IdKind;
use twinvm_fate_chain::tx::{ContractCallTx, ContractCreateTx, Transaction, Versions};
use twinvm_fate_node::{NETWORK_ID, TestAccount};

const TOKEN: &str = include_str!("../../../../vectors/fate/contracts/token.bytecode");

pub const FEE: u64 = 1_000_000_000_000_000;
pub const GAS_PRICE: u64 = 1_000_000_000;
pub const GAS: u64 = 200_000;
pub const SUPPLY: u64 = 1_000_000_000;

/// Takes a method, a path and a body. Gives the status and the body of the response.
type Transport = dyn FnMut(&str, &str, &str) -> (u16, Vec<u8>);

pub struct Client(pub Box<Transport>);

impl Client {
    /// The status and the body, which is null if it is empty.
    pub fn request(&mut self, method: &str, path: &str, body: &str) -> (u16, Json) {
        let (status, body) = self.0(method, path, body);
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
        versions: Versions::of(Protocol::Ceres),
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
        abi_version: Versions::of(Protocol::Ceres).abi.into(),
        fee: FEE.into(),
        ttl: UBig::ZERO,
        amount: UBig::ZERO,
        gas: GAS,
        gas_price: GAS_PRICE.into(),
        call_data: FunctionId::of("transfer").call_data(args).unwrap(),
    }
}
