//! Registering oracles, asking them and answering.

use twinvm_fate_bytecode::{Type, Value};
use twinvm_fate_vm::check_type;
use twinvm_fate_vm::host::{Hash, Oracle, Pubkey, Question};

use super::Ledger;
use super::expiry::Deadline;
use crate::error::{Reason, Result};
use crate::records::Query;
use crate::rules::AEVM_ABI;

impl Ledger<'_> {
    pub fn register_oracle(&mut self, id: &Pubkey, oracle: &Oracle) -> Result<()> {
        Reason::OracleExists.unless(self.state.oracle(id)?.is_none())?;
        match oracle.abi_version {
            Oracle::PLAIN_ABI => {}
            Oracle::FATE_ABI => {
                Reason::BadQueryFormat.unless(is_canonical_type(&oracle.query_format))?;
                Reason::BadResponseFormat.unless(is_canonical_type(&oracle.response_format))?;
            }
            AEVM_ABI if self.rules.creates_aevm => {
                return Err(Reason::Unsupported.because("an AEVM oracle").into());
            }
            _ => return Err(Reason::OracleAbiVersion.into()),
        }
        self.put_oracle(id, oracle)
    }

    pub fn extend_oracle(&mut self, id: &Pubkey, blocks: u64) -> Result<()> {
        Reason::ZeroExtension.unless(blocks > 0)?;
        let mut oracle = self.state.oracle(id)?.ok_or(Reason::NotAnOracle)?;
        oracle.expires = oracle.expires.saturating_add(blocks);
        self.put_oracle(id, &oracle)
    }

    /// Records a query that has been paid for.
    pub fn add_query(
        &mut self,
        id: &Hash,
        (sender, sender_nonce): (&Pubkey, u64),
        oracle_id: &Pubkey,
        question: Question,
    ) -> Result<()> {
        let oracle = (self.state.oracle(oracle_id)?).ok_or(Reason::OracleNotFound)?;
        Reason::QueryFeeTooLow.unless(question.fee >= oracle.query_fee)?;
        let expires = self.height_after(question.query_ttl);
        let answer_expires = expires.saturating_add(question.response_ttl);
        Reason::QueryOutlivesOracle.unless(answer_expires <= oracle.expires)?;
        self.check_format(&oracle, &oracle.query_format, &question.query)?;
        Reason::ZeroResponseTtl.unless(question.response_ttl > 0)?;
        Reason::QueryExists.unless(self.state.query(oracle_id, id)?.is_none())?;
        let query = Query {
            sender: *sender,
            sender_nonce,
            oracle: *oracle_id,
            query: question.query,
            response: None,
            expires,
            response_ttl: question.response_ttl,
            fee: question.fee,
        };
        self.put_query(id, &query)
    }

    /// The query `id`, which must exist.
    pub fn query(&self, oracle: &Pubkey, id: &Hash) -> Result<Query> {
        Ok(self.state.query(oracle, id)?.ok_or(Reason::QueryNotFound)?)
    }

    pub fn answer(&mut self, id: &Hash, query: &mut Query, response: &[u8]) -> Result<()> {
        let oracle = (self.state.oracle(&query.oracle)?).ok_or(Reason::OracleNotFound)?;
        self.check_format(&oracle, &oracle.response_format, response)?;
        Reason::QueryAnswered.unless(query.response.is_none())?;
        query.response = Some(response.to_vec());
        query.expires = self.height_after(query.response_ttl);
        self.put_query(id, query)
    }

    pub fn pay_oracle(&mut self, query: &Query) -> Result<()> {
        // From Ceres a contract can register an oracle for an account that does not exist.
        self.account(&query.oracle)?;
        self.credit(&query.oracle, &query.fee)
    }

    fn check_format(&self, oracle: &Oracle, format: &[u8], content: &[u8]) -> Result<()> {
        let version = self.state.block.protocol.vm_version();
        let fits = oracle.abi_version == Oracle::PLAIN_ABI
            || matches!(
                (Type::decode(format), Value::decode(content)),
                (Ok(format), Ok(content)) if check_type(&format, &content, version)
            );
        Ok(Reason::BadFormat.unless(fits)?)
    }

    fn put_oracle(&mut self, id: &Pubkey, oracle: &Oracle) -> Result<()> {
        self.state.put(&[id], oracle)?;
        self.add_deadline(oracle.expires, Deadline::Oracle, &[id])
    }

    fn put_query(&mut self, id: &Hash, query: &Query) -> Result<()> {
        self.state.put(&[&query.oracle, id], query)?;
        self.add_deadline(query.expires, Deadline::Query, &[&query.oracle, id])
    }
}

fn is_canonical_type(format: &[u8]) -> bool {
    Type::decode(format).is_ok_and(|decoded| decoded.encode().is_ok_and(|bytes| bytes == format))
}
