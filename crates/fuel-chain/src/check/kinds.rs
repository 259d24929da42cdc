//! The rules of each kind of transaction.

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::ContractId;
use twinvm_fuel_vm::crypto::sha256;

use super::common::is_first_of_its_asset;
use super::{Rules, at_most, require};
use crate::merkle::proven_root;
use crate::parameters::postcard;
use crate::transaction::Record;
use crate::transaction::layout::{Field, Kind, List, Unit};
use crate::{Block, Rejection, Transaction, ids};

impl Rules {
    /// Gives the id of the contract that a Create makes.
    pub(super) fn check_kind(
        &self,
        transaction: &Transaction,
    ) -> Result<Option<ContractId>, Rejection> {
        self.check_allowed_records(transaction)?;
        let head = transaction.head();
        match transaction.kind() {
            Kind::Create => return self.check_create(transaction).map(Some),
            Kind::Script => {
                let limits = &self.parameters;
                at_most(
                    "the script's length",
                    head.tail(Field::Script).len(),
                    limits.max_script_length,
                )?;
                at_most(
                    "the script's data length",
                    head.tail(Field::ScriptData).len(),
                    limits.max_script_data_length,
                )?;
            }
            Kind::Blob => {
                let id = ids::blob_id(payload(transaction)?);
                require(&id == head.hash(Field::BlobId), || Rejection::WrongBlobId)?;
            }
            Kind::Upload => self.check_upload(transaction)?,
            _ => self.check_upgrade(transaction)?,
        }
        Ok(None)
    }

    /// Only a script may touch contracts or other assets, and only a Create may create.
    fn check_allowed_records(&self, transaction: &Transaction) -> Result<(), Rejection> {
        let (kind, base_asset) = (transaction.kind(), &self.parameters.base_asset_id);
        let is_script = kind == Kind::Script;
        let allows_input = |input: Record<'_>| match input.asset(base_asset) {
            None => false,
            Some(asset) => !self.is_mainnet() || (asset == base_asset && !input.carries_data()),
        };
        let allows_output = |output: Record<'_>| match output.kind() {
            Kind::ContractCreated => kind == Kind::Create,
            Kind::Contract | Kind::Variable => is_script,
            Kind::Change => is_script || output.hash(Field::AssetId) == base_asset,
            _ => true,
        };
        if let Some(index) = transaction
            .records(List::Inputs)
            .position(|input| !is_script && !allows_input(input))
        {
            return Err(Rejection::ForbiddenInput(index));
        }
        let forbidden = transaction
            .records(List::Outputs)
            .position(|output| !allows_output(output));
        forbidden.map_or(Ok(()), |index| Err(Rejection::ForbiddenOutput(index)))
    }

    fn check_create(&self, transaction: &Transaction) -> Result<ContractId, Rejection> {
        let (edition, head, code) = (self.edition(), transaction.head(), payload(transaction)?);
        at_most(
            "the contract's size",
            code.len(),
            self.parameters.contract_max_size,
        )?;
        let declared = Unit::Instruction.bytes(head.number(Field::BytecodeLength));
        let has_declared_length = match edition {
            Edition::Y2021 => code.len() == declared,
            Edition::Y2023 => code.len() - code.len() % Unit::Instruction.size() == declared,
            _ => true,
        };
        require(has_declared_length, || {
            Rejection::WrongCodeLength(code.len())
        })?;
        let slot_count = head.number(Field::StorageSlotsCount);
        at_most(
            "the number of storage slots",
            slot_count,
            self.parameters.max_storage_slots,
        )?;
        // The 2023 edition lets a key repeat.
        let ascend = head
            .slots()
            .is_sorted_by(|a, b| a.0 < b.0 || (a.0 == b.0 && !self.is_mainnet()));
        require(ascend, || Rejection::Unordered("storage slots"))?;
        require(head.hashes(Field::StaticContracts).is_sorted(), || {
            Rejection::Unordered("static contracts")
        })?;

        let state_root = ids::state_root(edition, head.slots());
        let id = ids::contract_id(
            edition,
            head.hash(Field::Salt),
            &ids::code_root(edition, code),
            &state_root,
        );
        let announces_it = |(_, output): (usize, Record<'_>)| {
            let has_root =
                !output.has(Field::StateRoot) || output.hash(Field::StateRoot) == &state_root;
            has_root && output.hash(Field::ContractId) == &id
        };
        let mut created = transaction.of_kind(List::Outputs, Kind::ContractCreated);
        let is_announced_once =
            created.next().is_some_and(announces_it) && created.next().is_none();
        require(is_announced_once, || Rejection::WrongCreatedContract(id))?;
        Ok(id)
    }

    fn check_upload(&self, transaction: &Transaction) -> Result<(), Rejection> {
        let head = transaction.head();
        let (index, count) = (
            head.index(Field::SubsectionIndex),
            head.index(Field::SubsectionsCount),
        );
        at_most(
            "the number of uploaded parts",
            count,
            self.parameters.max_bytecode_subsections,
        )?;
        let root = proven_root(
            payload(transaction)?,
            index,
            count,
            head.hashes(Field::ProofSet),
        );
        require(root.as_ref() == Some(head.hash(Field::Root)), || {
            Rejection::WrongProof
        })
    }

    fn check_upgrade(&self, transaction: &Transaction) -> Result<(), Rejection> {
        let mut owners = transaction.records(List::Inputs).filter_map(Record::owner);
        require(
            owners.any(|owner| owner == &self.parameters.privileged_address),
            || Rejection::NotPrivileged,
        )?;
        if transaction.kind() == Kind::UpgradeParameters {
            let parameters = payload(transaction)?;
            let checksum = transaction.head().hash(Field::Checksum);
            require(&sha256(parameters) == checksum, || Rejection::WrongChecksum)?;
            require(postcard::is_well_formed(parameters), || {
                Rejection::MalformedParameters
            })?;
        }
        Ok(())
    }

    pub(super) fn check_mint(
        &self,
        transaction: &Transaction,
        block: &Block,
    ) -> Result<(), Rejection> {
        let head = transaction.head();
        require(
            head.number(Field::BlockHeight) == u64::from(block.height),
            || Rejection::WrongMint("height"),
        )?;
        if self.is_mainnet() {
            require(head.number(Field::InputIndex) == 0, || {
                Rejection::WrongMint("input index")
            })?;
            let pays_base_asset = head.hash(Field::AssetId) == &self.parameters.base_asset_id;
            return require(pays_base_asset, || Rejection::WrongMint("asset"));
        }
        at_most(
            "the number of outputs",
            transaction.count(List::Outputs),
            self.parameters.max_outputs,
        )?;
        transaction
            .records(List::Outputs)
            .enumerate()
            .try_for_each(|(index, output)| {
                let is_allowed = output.kind() == Kind::Coin
                    && is_first_of_its_asset(transaction, index, output);
                require(is_allowed, || Rejection::ForbiddenOutput(index))
            })
    }
}

fn payload(transaction: &Transaction) -> Result<&[u8], Rejection> {
    transaction
        .payload()
        .ok_or_else(|| Rejection::MissingWitness(transaction.head().index(Field::WitnessIndex)))
}
