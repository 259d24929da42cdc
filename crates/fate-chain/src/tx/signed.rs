//! A transaction with its signatures.

use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_crypto::{blake2b_256, ed25519};
use twinvm_fate_vm::host::{Hash, Pubkey};

use super::oversized::Oversized;
use super::{SIGNED_TAG, Transaction, malformed, too_wide};
use crate::error::{Reason, Rejection};

const VERSION: u64 = 1;

/// An Ed25519 signature.
pub type Signature = [u8; 64];

/// A transaction and its signatures, known to be well formed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignedTransaction {
    tx: Transaction,
    signatures: Vec<Signature>,
    /// The size of `tx` as it came, which its fee pays for.
    size: usize,
    pub(super) oversized: Option<Box<Oversized>>,
}

/// What a signature covers besides the transaction.
#[derive(Clone, Copy)]
pub(crate) struct Signing<'a> {
    network_id: &'a str,
    suffix: &'static str,
}

impl<'a> Signing<'a> {
    /// `paid_for` says whether the transaction is inside a paying-for transaction.
    pub fn new(network_id: &'a str, paid_for: bool) -> Self {
        let suffix = if paid_for { "-inner_tx" } else { "" };
        Self { network_id, suffix }
    }

    fn message(self, content: &[u8]) -> Vec<u8> {
        [self.network_id.as_bytes(), self.suffix.as_bytes(), content].concat()
    }

    fn sign(self, tx: Transaction, seed: &[u8; 32]) -> Result<SignedTransaction, Rejection> {
        let message = self.message(&blake2b_256(&tx.encode()));
        SignedTransaction::new(tx, vec![ed25519::sign(seed, &message)])
    }

    /// Either the transaction or its hash may have been signed.
    fn verifies(self, signed: &SignedTransaction, signature: &Signature) -> bool {
        let (tx, bytes) = (signed.tx(), signed.unsigned_bytes());
        let covers =
            |content: &[u8]| ed25519::verify(tx.origin(), &self.message(content), signature);
        covers(&blake2b_256(&bytes)) || covers(&bytes)
    }
}

impl Transaction {
    /// Signs it for the network `network_id`, with the 32-byte seed of an Ed25519 key.
    pub fn sign(self, network_id: &str, seed: &[u8; 32]) -> Result<SignedTransaction, Rejection> {
        Signing::new(network_id, false).sign(self, seed)
    }

    /// Signs it to go inside a paying-for transaction.
    pub fn sign_inner(
        self,
        network_id: &str,
        seed: &[u8; 32],
    ) -> Result<SignedTransaction, Rejection> {
        Signing::new(network_id, true).sign(self, seed)
    }
}

impl SignedTransaction {
    /// Puts `signatures` on `tx`. Fails if a node could not read `tx`, as when an id is of the
    /// wrong kind.
    pub fn new(tx: Transaction, signatures: Vec<Signature>) -> Result<Self, Rejection> {
        let bytes = tx.encode();
        Transaction::decode(&bytes)?;
        Ok(Self {
            tx,
            signatures,
            size: bytes.len(),
            oversized: None,
        })
    }

    /// Reads the bytes of a `tx_` text.
    pub fn decode(bytes: &[u8]) -> Result<Self, Rejection> {
        Self::decode_at(bytes, 0)
    }

    pub(super) fn decode_at(bytes: &[u8], depth: usize) -> Result<Self, Rejection> {
        let in_whole = |error| malformed("the whole", error);
        let (signatures, unsigned) = envelope(bytes).map_err(in_whole)?;
        let (tx, wide) = Transaction::decode_at(unsigned, depth)?;
        let oversized = (!wide.is_empty()).then(|| Oversized::new(&tx, unsigned, wide));
        Ok(Self {
            tx,
            signatures,
            size: unsigned.len(),
            oversized: oversized.transpose().map_err(in_whole)?.map(Box::new),
        })
    }

    /// The bytes of the transaction without its signatures.
    pub(crate) fn unsigned_bytes(&self) -> Vec<u8> {
        match &self.oversized {
            Some(oversized) => oversized.bytes.clone(),
            None => self.tx.encode(),
        }
    }

    /// Fails if a field holds a smaller number than the transaction gave.
    pub(crate) fn check_fits(&self) -> Result<(), Rejection> {
        let wide = self.oversized.as_ref().and_then(|it| it.fields.first());
        wide.map_or(Ok(()), |(field, _)| Err(too_wide(field)))
    }

    /// Its bytes.
    pub fn encode(&self) -> Vec<u8> {
        let mut signatures = self.signatures.clone();
        signatures.sort_unstable();
        Writer::object(SIGNED_TAG, VERSION, |fields| {
            fields.list(|list| {
                for signature in &signatures {
                    list.bytes(signature);
                }
            });
            fields.bytes(&self.unsigned_bytes());
        })
    }

    /// The hash by which the network knows it: the bytes of its `th_` text.
    pub fn hash(&self) -> Hash {
        blake2b_256(&self.encode())
    }

    /// The transaction. A `u64` field whose number does not fit holds `u64::MAX`.
    pub fn tx(&self) -> &Transaction {
        &self.tx
    }

    /// The signatures.
    pub fn signatures(&self) -> &[Signature] {
        &self.signatures
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Checks that it has the signatures that the network `network_id` needs.
    pub fn verify(&self, network_id: &str) -> Result<(), Rejection> {
        self.verify_as(Signing::new(network_id, false), None)
    }

    /// Checks the signatures, given that a meta transaction has `authenticated` an account.
    pub(crate) fn verify_as(
        &self,
        signing: Signing<'_>,
        authenticated: Option<&Pubkey>,
    ) -> Result<(), Rejection> {
        self.verify_paid_for(signing.network_id)?;
        let is_meta = matches!(self.tx, Transaction::GaMeta(_));
        let must_sign = !is_meta && Some(self.tx.origin()) != authenticated;
        Reason::BadSignature.unless(match &self.signatures[..] {
            [] => !must_sign,
            [signature] => must_sign && signing.verifies(self, signature),
            _ => false,
        })
    }

    /// If this is a paying-for transaction, checks the signature of the one inside it.
    pub(crate) fn verify_paid_for(&self, network_id: &str) -> Result<(), Rejection> {
        let Transaction::PayingFor(paying_for) = &self.tx else {
            return Ok(());
        };
        let detail = "the one that is paid for must be signed as an inner transaction";
        let checked = paying_for
            .tx
            .verify_as(Signing::new(network_id, true), None);
        checked.map_err(|_| Reason::BadSignature.because(detail))
    }
}

fn envelope(bytes: &[u8]) -> Result<(Vec<Signature>, &[u8]), RlpError> {
    let (SIGNED_TAG, VERSION, mut fields) = Reader::object(bytes)? else {
        return Err(RlpError::Expected("a signed transaction"));
    };
    let mut list = fields.list()?;
    let mut signatures = Vec::new();
    while !list.is_empty() {
        signatures.push(list.array()?);
    }
    let tx = fields.bytes()?;
    fields.finish()?;
    Ok((signatures, tx))
}
