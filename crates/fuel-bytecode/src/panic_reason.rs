//! Why the machine panics.

use std::fmt;

macro_rules! reasons {
    ($($code:literal $name:ident $text:literal)*) => {
        /// Why the machine panicked. Names and codes are mainnet's, its spelling included.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        #[non_exhaustive]
        pub enum PanicReason {
            $(#[doc = $text] $name = $code,)*
        }

        impl PanicReason {
            /// The reason with mainnet's number `code`.
            pub const fn from_code(code: u8) -> Option<Self> {
                match code {
                    $($code => Some(Self::$name),)*
                    _ => None,
                }
            }

            /// The network's name for the reason, such as `OutOfGas`.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$name => stringify!($name),)*
                }
            }

            /// The reason in plain words.
            pub const fn description(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

reasons! {
    0x01 Revert "the script reverted"
    0x02 OutOfGas "out of gas"
    0x03 TransactionValidity "the instruction does not apply to this transaction or block"
    0x04 MemoryOverflow "an address lies outside memory"
    0x05 ArithmeticOverflow "arithmetic overflow"
    0x06 ContractNotFound "the contract does not exist"
    0x07 MemoryOwnership "a write to memory that the context does not own"
    0x08 NotEnoughBalance "not enough balance"
    0x09 ExpectedInternalContext "only a contract may do this"
    0x0a AssetIdNotFound "the asset was not found"
    0x0b InputNotFound "the transaction has no such input"
    0x0c OutputNotFound "the transaction has no such output"
    0x0d WitnessNotFound "the transaction has no such witness"
    0x0e TransactionMaturity "the transaction is not mature"
    0x0f InvalidMetadataIdentifier "unknown selector"
    0x10 MalformedCallStructure "malformed call structure"
    0x11 ReservedRegisterNotWritable "a write to a reserved register"
    0x12 InvalidFlags "unknown flag bits"
    0x13 InvalidImmediateValue "the immediate operand selects nothing"
    0x14 ExpectedCoinInput "the input is not a coin"
    0x15 EcalError "the external call failed or has no handler"
    0x16 MemoryWriteOverlap "the source and destination of a copy overlap"
    0x17 ContractNotInInputs "the contract is not among the transaction's inputs"
    0x18 InternalBalanceOverflow "a free balance overflowed"
    0x19 ContractMaxSize "the code is longer than a contract may be"
    0x1a ExpectedUnallocatedStack "code can be loaded only while the stack frame is empty"
    0x1b MaxStaticContractsReached "too many static contracts"
    0x1c TransferAmountCannotBeZero "the amount to transfer is zero"
    0x1d ExpectedOutputVariable "the output is not a variable output"
    0x1e ExpectedParentInternalContext "the caller is not a contract"
    0x1f PredicateReturnedNonOne "the predicate did not return 1"
    0x20 ContractIdAlreadyDeployed "the contract is already deployed"
    0x21 ContractMismatch "the contract is not the expected one"
    0x22 MessageDataTooLong "the message's data is too long"
    0x23 ArithmeticError "undefined arithmetic, such as a division by zero"
    0x24 ContractInstructionNotAllowed "a predicate may not use this instruction"
    0x25 TransferZeroCoins "a transfer of no coins"
    0x26 InvalidInstruction "invalid instruction"
    0x27 MemoryNotExecutable "the program counter left the code"
    0x28 PolicyIsNotSet "the transaction does not set this policy"
    0x29 PolicyNotFound "unknown policy"
    0x2a TooManyReceipts "too many receipts"
    0x2b BalanceOverflow "a contract's balance overflowed"
    0x2c InvalidBlockHeight "the block height does not fit in 32 bits"
    0x2d TooManySlots "the range of slots passes the last key"
    0x2e ExpectedNestedCaller "the caller is the script, not a contract"
    0x2f MemoryGrowthOverlap "the stack and the heap would overlap"
    0x30 UninitalizedMemoryAccess "an access between the stack and the heap"
    0x31 OverridingConsensusParameters "this version of the consensus parameters exists"
    0x32 UnknownStateTransactionBytecodeRoot "no uploaded bytecode has this root"
    0x33 OverridingStateTransactionBytecode "this version of the state transition exists"
    0x34 BytecodeAlreadyUploaded "the bytecode is already uploaded"
    0x35 ThePartIsNotSequentiallyConnected "the uploaded part is not the next one"
    0x36 BlobNotFound "the blob does not exist"
    0x37 BlobIdAlreadyUploaded "the blob is already uploaded"
    0x38 GasCostNotDefined "the parameters give this instruction no price"
    0x39 UnsupportedCurveId "unknown curve"
    0x3a UnsupportedOperationType "unknown curve operation"
    0x3b InvalidEllipticCurvePoint "the point is not on the curve"
    0x3c InputContractDoesNotExist "an input contract does not exist"
    0x3d StorageSlotsNotFound "the transaction has no such storage slot"
    0x3e ProofInUploadNotFound "the upload has no such proof element"
    0x3f InvalidUpgradePurposeType "unknown upgrade purpose"
    0x40 CanNotGetGasPriceInPredicate "a predicate cannot read the gas price"
    0x41 OwnerIsUnknown "the transaction has no single owner"
    0x42 StorageOutOfBounds "an access outside a storage slot's value, or a value too long"
    // Only the early editions have these, so they take numbers that mainnet is far from using.
    0xf0 IllegalJump "a predicate may only jump forwards"
    0xf1 NonZeroMessageOutputRecipient "the output is not an unused message output"
    0xf2 ZeroedMessageOutputRecipient "the message's recipient is zero"
}

impl PanicReason {
    /// Mainnet's number for the reason.
    pub const fn code(self) -> u8 {
        self as u8
    }
}

impl fmt::Display for PanicReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl std::error::Error for PanicReason {}
