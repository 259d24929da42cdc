//! One row per instruction: number, name, mnemonic, operands, flags, base gas and description.
//! Where two prices are given, the first is Lima's.

use super::{ENDS, NO_AUTH, ON_CHAIN, OperandKind, Row, V1_ONLY, V2, V3};

instructions! {
    0x00 Return "RETURN" () [ENDS] 10, "Returns the top of the stack.";
    0x01 ReturnR "RETURNR" (In) [ENDS] 10, "Returns `a`.";
    0x02 Call "CALL" (In) [ENDS] 10,
        "Calls function `a` of this contract with arguments from the stack, the first on top.";
    0x03 CallR "CALL_R" (In Function In In In) [ENDS NO_AUTH] 100,
        "Calls function `b` of contract `a`, expecting argument types `c` and result type `d`, and sends it `e` tokens.";
    0x04 CallT "CALL_T" (In) [ENDS] 10, "As `CALL`, but replaces the running function.";
    0x05 CallGr "CALL_GR" (In Function In In In In) [ENDS NO_AUTH] 100,
        "As `CALL_R`, with at most `f` gas.";
    0x06 Jump "JUMP" (Block) [ENDS] 10, "Continues at block `a`.";
    0x07 JumpIf "JUMPIF" (In Block) [ENDS] 10,
        "Continues at block `b` if `a` is true, else at the next block.";
    0x08 SwitchV2 "SWITCH_V2" (In Block Block) [ENDS] 10,
        "Continues at block `b` or `c`, by the tag of variant `a`.";
    0x09 SwitchV3 "SWITCH_V3" (In Block Block Block) [ENDS] 10,
        "Continues at block `b`, `c` or `d`, by the tag of variant `a`.";
    0x0a SwitchVn "SWITCH_VN" (In Blocks) [ENDS] 10,
        "Continues at the block that list `b` gives for the tag of variant `a`.";
    0x0b CallValue "CALL_VALUE" (Out) [] 10, "`a :=` the tokens sent with this call.";
    0x0c Push "PUSH" (In) [] 10, "Pushes `a`.";
    0x0d DupA "DUPA" () [] 10, "Pushes the top of the stack twice more.";
    0x0e Dup "DUP" (In) [] 10, "Pushes the top of the stack again, then the value that lay `a` places below it.";
    0x0f Pop "POP" (Out) [] 10, "Pops the stack into `a`.";
    0x10 IncA "INCA" () [] 10, "Adds one to the top of the stack.";
    0x11 Inc "INC" (InOut) [] 10, "`a := a + 1`.";
    0x12 DecA "DECA" () [] 10, "Subtracts one from the top of the stack.";
    0x13 Dec "DEC" (InOut) [] 10, "`a := a - 1`.";
    0x14 Add "ADD" (Out In In) [] 10, "`a := b + c`.";
    0x15 Sub "SUB" (Out In In) [] 10, "`a := b - c`.";
    0x16 Mul "MUL" (Out In In) [] 10, "`a := b * c`.";
    0x17 Div "DIV" (Out In In) [] 10, "`a := b / c`, rounded towards zero.";
    0x18 Mod "MOD" (Out In In) [] 10, "`a := b mod c`, with the sign of `b`.";
    0x19 Pow "POW" (Out In In) [] 10, "`a := b` to the power `c`.";
    0x1a Store "STORE" (Out In) [] 10, "`a := b`.";
    0x1b Sha3 "SHA3" (Out In) [] 100,
        "`a :=` the Keccak-256 hash of `b`: of its content for a string or bytes, else of its encoding.";
    0x1c Sha256 "SHA256" (Out In) [] 100, "As `SHA3`, with SHA-256.";
    0x1d Blake2b "BLAKE2B" (Out In) [] 100, "As `SHA3`, with BLAKE2b-256.";
    0x1e Lt "LT" (Out In In) [] 10, "`a := b < c`.";
    0x1f Gt "GT" (Out In In) [] 10, "`a := b > c`.";
    0x20 Eq "EQ" (Out In In) [] 10, "`a := b == c`.";
    0x21 Elt "ELT" (Out In In) [] 10, "`a := b <= c`.";
    0x22 Egt "EGT" (Out In In) [] 10, "`a := b >= c`.";
    0x23 Neq "NEQ" (Out In In) [] 10, "`a := b != c`.";
    0x24 And "AND" (Out In In) [] 10, "`a := b` and `c`.";
    0x25 Or "OR" (Out In In) [] 10, "`a := b` or `c`.";
    0x26 Not "NOT" (Out In) [] 10, "`a :=` not `b`.";
    0x27 Tuple "TUPLE" (Out Count) [] 10,
        "`a :=` a tuple of `b` values from the stack, the last on top.";
    0x28 Element "ELEMENT" (Out In In) [] 10, "`a :=` element `b` of tuple `c`, from 0.";
    0x29 SetElement "SETELEMENT" (Out In In In) [] 10,
        "`a :=` tuple `c` with `d` as its element `b`.";
    0x2a MapEmpty "MAP_EMPTY" (Out) [] 10, "`a :=` an empty map.";
    0x2b MapLookup "MAP_LOOKUP" (Out In In) [] 10, "`a := b[c]`; fails if the key is absent.";
    0x2c MapLookupD "MAP_LOOKUPD" (Out In In In) [] 10,
        "`a := b[c]`, or `d` if the key is absent.";
    0x2d MapUpdate "MAP_UPDATE" (Out In In In) [] 10, "`a :=` map `b` with `d` under key `c`.";
    0x2e MapDelete "MAP_DELETE" (Out In In) [] 10, "`a :=` map `b` without key `c`.";
    0x2f MapMember "MAP_MEMBER" (Out In In) [] 10, "`a :=` whether map `b` has key `c`.";
    0x30 MapFromList "MAP_FROM_LIST" (Out In) [] 10, "`a :=` a map of the pairs in list `b`.";
    0x31 MapSize "MAP_SIZE" (Out In) [] 10, "`a :=` the number of entries in map `b`.";
    0x32 MapToList "MAP_TO_LIST" (Out In) [] 10,
        "`a :=` the entries of map `b` as pairs, in order of their keys.";
    0x33 IsNil "IS_NIL" (Out In) [] 10, "`a :=` whether list `b` is empty.";
    0x34 Cons "CONS" (Out In In) [] 10, "`a := b` in front of list `c`.";
    0x35 Hd "HD" (Out In) [] 10, "`a :=` the first element of list `b`.";
    0x36 Tl "TL" (Out In) [] 10, "`a :=` list `b` without its first element.";
    0x37 Length "LENGTH" (Out In) [V1_ONLY] 10, "`a :=` the length of list `b`.";
    0x38 Nil "NIL" (Out) [] 10, "`a :=` an empty list.";
    0x39 Append "APPEND" (Out In In) [] 10, "`a :=` list `b` followed by list `c`.";
    0x3a StrJoin "STR_JOIN" (Out In In) [] 10, "`a :=` string `b` followed by string `c`.";
    0x3b IntToStr "INT_TO_STR" (Out In) [] 100, "`a := b` in decimal.";
    0x3c AddrToStr "ADDR_TO_STR" (Out In) [] 100, "`a :=` the `ak_` text of address `b`.";
    0x3d StrReverse "STR_REVERSE" (Out In) [] 100,
        "`a :=` string `b` backwards: by bytes in FATE_01, later by NFC code points.";
    0x3e StrLength "STR_LENGTH" (Out In) [] 10,
        "`a :=` the length of string `b`: in bytes in FATE_01, later in NFC code points.";
    0x3f BytesToInt "BYTES_TO_INT" (Out In) [] 10, "`a :=` bytes `b` as a big-endian number.";
    0x40 BytesToStr "BYTES_TO_STR" (Out In) [] 100, "`a :=` bytes `b` in upper-case hexadecimal.";
    0x41 BytesConcat "BYTES_CONCAT" (Out In In) [] 10, "`a :=` bytes `b` followed by bytes `c`.";
    0x42 BytesSplit "BYTES_SPLIT" (Out In In) [] 10,
        "`a :=` the pair of the first `c` bytes of `b` and the rest.";
    0x43 IntToAddr "INT_TO_ADDR" (Out In) [] 10, "Disabled: fails.";
    0x44 Variant "VARIANT" (Out In In In) [] 10,
        "`a :=` constructor `c` of a type with arities `b`, with `d` fields from the stack, the last on top.";
    0x45 VariantTest "VARIANT_TEST" (Out In In) [] 10, "`a :=` whether variant `b` has tag `c`.";
    0x46 VariantElement "VARIANT_ELEMENT" (Out In In) [] 10,
        "`a :=` field `c` of variant `b`, from 0.";
    0x47 BitsNoneA "BITS_NONEA" () [] 10, "Pushes a bit field with no bit set.";
    0x48 BitsNone "BITS_NONE" (Out) [] 10, "`a :=` a bit field with no bit set.";
    0x49 BitsAllA "BITS_ALLA" () [] 10, "Pushes a bit field with every bit set.";
    0x4a BitsAll "BITS_ALL" (Out) [] 10, "`a :=` a bit field with every bit set.";
    0x4b BitsAllN "BITS_ALL_N" (Out In) [] 10, "`a :=` a bit field with the lowest `b` bits set.";
    0x4c BitsSet "BITS_SET" (Out In In) [] 10, "`a := b` with bit `c` set.";
    0x4d BitsClear "BITS_CLEAR" (Out In In) [] 10, "`a := b` with bit `c` clear.";
    0x4e BitsTest "BITS_TEST" (Out In In) [] 10, "`a :=` whether bit `c` of `b` is set.";
    0x4f BitsSum "BITS_SUM" (Out In) [] 10,
        "`a :=` the number of bits set in `b`; fails if that is infinite.";
    0x50 BitsOr "BITS_OR" (Out In In) [] 10, "`a :=` the bits set in `b` or `c`.";
    0x51 BitsAnd "BITS_AND" (Out In In) [] 10, "`a :=` the bits set in both `b` and `c`.";
    0x52 BitsDiff "BITS_DIFF" (Out In In) [] 10, "`a :=` the bits set in `b` but not in `c`.";
    0x53 Balance "BALANCE" (Out) [] 10, "`a :=` this contract's balance.";
    0x54 Origin "ORIGIN" (Out) [] 10, "`a :=` the account that sent the transaction.";
    0x55 Caller "CALLER" (Out) [] 10, "`a :=` the account or contract that called this contract.";
    0x56 BlockHash "BLOCKHASH" (Out In) [] 10 -> 1000,
        "`a :=` the hash of the key block at height `b`, or `None` unless it is among the last 256.";
    0x57 Beneficiary "BENEFICIARY" (Out) [] 10, "`a :=` the beneficiary of this generation.";
    0x58 Timestamp "TIMESTAMP" (Out) [] 10, "`a :=` the block's time in milliseconds.";
    0x59 Generation "GENERATION" (Out) [] 10, "`a :=` the height.";
    0x5a Microblock "MICROBLOCK" (Out) [] 10, "Not implemented by the network: fails.";
    0x5b Difficulty "DIFFICULTY" (Out) [] 10, "`a :=` the difficulty.";
    0x5c GasLimit "GASLIMIT" (Out) [] 10, "`a :=` the gas limit of a block.";
    0x5d Gas "GAS" (Out) [] 10, "`a :=` the gas left.";
    0x5e Address "ADDRESS" (Out) [] 10, "`a :=` this contract's address.";
    0x5f GasPrice "GASPRICE" (Out) [] 10, "`a :=` the transaction's gas price.";
    0x60 Log0 "LOG0" (In) [] 1000, "Logs an event with payload `a`.";
    0x61 Log1 "LOG1" (In In) [] 1100, "Logs an event with payload `a` and topic `b`.";
    0x62 Log2 "LOG2" (In In In) [] 1200, "Logs an event with payload `a` and topics `b` and `c`.";
    0x63 Log3 "LOG3" (In In In In) [] 1300,
        "Logs an event with payload `a` and topics `b` to `d`.";
    0x64 Log4 "LOG4" (In In In In In) [] 1400,
        "Logs an event with payload `a` and topics `b` to `e`.";
    0x65 Spend "SPEND" (In In) [NO_AUTH] 100 -> 5000, "Sends `b` tokens to account `a`.";
    0x66 OracleRegister "ORACLE_REGISTER" (Out In In In In In In) [NO_AUTH ON_CHAIN] 100 -> 10000,
        "`a :=` a new oracle for account `c` with query fee `d`, lifetime `e`, query type `f` and response type `g`; `b` is the delegation signature.";
    0x67 OracleQuery "ORACLE_QUERY" (Out In In In In In In In) [NO_AUTH ON_CHAIN] 100 -> 10000,
        "`a :=` a new query `c` to oracle `b` with fee `d`, lifetime `e` and response lifetime `f`; `g` and `h` are the oracle's types.";
    0x68 OracleRespond "ORACLE_RESPOND" (In In In In In In) [NO_AUTH ON_CHAIN] 100 -> 10000,
        "Answers query `c` to oracle `b` with `d`; `a` is the delegation signature, `e` and `f` the oracle's types.";
    0x69 OracleExtend "ORACLE_EXTEND" (In In In) [NO_AUTH ON_CHAIN] 100 -> 10000,
        "Extends the life of oracle `b` by `c`; `a` is the delegation signature.";
    0x6a OracleGetAnswer "ORACLE_GET_ANSWER" (Out In In In In) [NO_AUTH] 100 -> 2000,
        "`a :=` the answer to query `c` to oracle `b`, or `None`; `d` and `e` are the oracle's types.";
    0x6b OracleGetQuestion "ORACLE_GET_QUESTION" (Out In In In In) [NO_AUTH] 100 -> 2000,
        "`a :=` the question of query `c` to oracle `b`; `d` and `e` are the oracle's types.";
    0x6c OracleQueryFee "ORACLE_QUERY_FEE" (Out In) [NO_AUTH] 100 -> 2000,
        "`a :=` the query fee of oracle `b`.";
    0x6d AensResolve "AENS_RESOLVE" (Out In In In) [NO_AUTH] 100 -> 2000,
        "`a :=` pointer `c` of name `b`, as the option type `d`.";
    0x6e AensPreclaim "AENS_PRECLAIM" (In In In) [NO_AUTH ON_CHAIN] 100 -> 10000,
        "Commits account `b` to the name hash `c`; `a` is the delegation signature.";
    0x6f AensClaim "AENS_CLAIM" (In In In In In) [NO_AUTH ON_CHAIN] 100 -> 10000,
        "Claims or bids on name `c` for account `b`, with salt `d` and fee `e`; `a` is the delegation signature.";
    0x70 AensUpdate "AENS_UPDATE" (In In In In In In) [NO_AUTH ON_CHAIN V2] 100 -> 10000,
        "Sets the optional lifetime `d`, client lifetime `e` and pointers `f` of name `c`, owned by `b`; `a` is the delegation signature.";
    0x71 AensTransfer "AENS_TRANSFER" (In In In In) [NO_AUTH ON_CHAIN] 100 -> 10000,
        "Passes name `d` from account `b` to account `c`; `a` is the delegation signature.";
    0x72 AensRevoke "AENS_REVOKE" (In In In) [NO_AUTH ON_CHAIN] 100 -> 10000,
        "Revokes name `c`, owned by `b`; `a` is the delegation signature.";
    0x73 BalanceOther "BALANCE_OTHER" (Out In) [] 50 -> 2000, "`a :=` the balance of account `b`.";
    0x74 VerifySig "VERIFY_SIG" (Out In In In) [] 1300,
        "`a :=` whether `d` is the Ed25519 signature of `b` by account `c`. Before FATE_03, `b` has 32 bytes.";
    0x75 VerifySigSecp256k1 "VERIFY_SIG_SECP256K1" (Out In In In) [] 1300,
        "`a :=` whether `d` is the secp256k1 signature of hash `b` by key `c`.";
    0x76 ContractToAddress "CONTRACT_TO_ADDRESS" (Out In) [] 10,
        "`a :=` contract `b` as an account address.";
    0x77 AuthTxHash "AUTH_TX_HASH" (Out) [] 10,
        "`a :=` the hash of the transaction being authenticated, or `None`.";
    0x78 OracleCheck "ORACLE_CHECK" (Out In In In) [NO_AUTH] 100,
        "`a :=` whether `b` is an oracle with query type `c` and response type `d`.";
    0x79 OracleCheckQuery "ORACLE_CHECK_QUERY" (Out In In In In) [NO_AUTH] 100,
        "`a :=` whether `c` is a query to oracle `b` with query type `d` and response type `e`.";
    0x7a IsOracle "IS_ORACLE" (Out In) [NO_AUTH] 100, "`a :=` whether address `b` is an oracle.";
    0x7b IsContract "IS_CONTRACT" (Out In) [NO_AUTH] 100,
        "`a :=` whether address `b` is a contract.";
    0x7c IsPayable "IS_PAYABLE" (Out In) [NO_AUTH] 100,
        "`a :=` whether address `b` accepts spends.";
    0x7d Creator "CREATOR" (Out) [] 10, "`a :=` the account that created this contract.";
    0x7e EcverifySecp256k1 "ECVERIFY_SECP256K1" (Out In In In) [] 1300,
        "`a :=` whether `d` is the signature of hash `b` by the Ethereum address `c`.";
    0x7f EcrecoverSecp256k1 "ECRECOVER_SECP256K1" (Out In In) [] 1300,
        "`a :=` the Ethereum address that made signature `c` of hash `b`, or `None`.";
    0x80 AddressToContract "ADDRESS_TO_CONTRACT" (Out In) [] 10,
        "`a :=` account address `b` as a contract.";
    0x81 BlsG1Neg "BLS12_381_G1_NEG" (Out In) [V2] 100, "`a := -b` in G1.";
    0x82 BlsG1Norm "BLS12_381_G1_NORM" (Out In) [V2] 100,
        "`a :=` the G1 point `b` with a `z` of one.";
    0x83 BlsG1Valid "BLS12_381_G1_VALID" (Out In) [V2] 2000,
        "`a :=` whether `b` is on the curve of G1.";
    0x84 BlsG1IsZero "BLS12_381_G1_IS_ZERO" (Out In) [V2] 30,
        "`a :=` whether `b` is the zero of G1.";
    0x85 BlsG1Add "BLS12_381_G1_ADD" (Out In In) [V2] 100, "`a := b + c` in G1.";
    0x86 BlsG1Mul "BLS12_381_G1_MUL" (Out In In) [V2] 1000,
        "`a :=` the scalar `b` times the G1 point `c`.";
    0x87 BlsG2Neg "BLS12_381_G2_NEG" (Out In) [V2] 100, "`a := -b` in G2.";
    0x88 BlsG2Norm "BLS12_381_G2_NORM" (Out In) [V2] 100,
        "`a :=` the G2 point `b` with a `z` of one.";
    0x89 BlsG2Valid "BLS12_381_G2_VALID" (Out In) [V2] 2000,
        "`a :=` whether `b` is on the curve of G2.";
    0x8a BlsG2IsZero "BLS12_381_G2_IS_ZERO" (Out In) [V2] 30,
        "`a :=` whether `b` is the zero of G2.";
    0x8b BlsG2Add "BLS12_381_G2_ADD" (Out In In) [V2] 100, "`a := b + c` in G2.";
    0x8c BlsG2Mul "BLS12_381_G2_MUL" (Out In In) [V2] 1000,
        "`a :=` the scalar `b` times the G2 point `c`.";
    0x8d BlsGtInv "BLS12_381_GT_INV" (Out In) [V2] 100,
        "`a :=` the conjugate of `b`, which is its inverse in GT.";
    0x8e BlsGtAdd "BLS12_381_GT_ADD" (Out In In) [V2] 100, "`a := b + c` in the field of GT.";
    0x8f BlsGtMul "BLS12_381_GT_MUL" (Out In In) [V2] 100, "`a := b * c` in GT.";
    0x90 BlsGtPow "BLS12_381_GT_POW" (Out In In) [V2] 2000,
        "`a := b` to the power of the scalar `c`, in GT.";
    0x91 BlsGtIsOne "BLS12_381_GT_IS_ONE" (Out In) [V2] 30, "`a :=` whether `b` is the one of GT.";
    0x92 BlsPairing "BLS12_381_PAIRING" (Out In In) [V2] 12000,
        "`a :=` the pairing of the G1 point `b` and the G2 point `c`.";
    0x93 BlsMillerLoop "BLS12_381_MILLER_LOOP" (Out In In) [V2] 5000,
        "`a :=` the Miller loop of the G1 point `b` and the G2 point `c`.";
    0x94 BlsFinalExp "BLS12_381_FINAL_EXP" (Out In) [V2] 7000,
        "`a :=` the final exponentiation of `b`.";
    0x95 BlsIntToFr "BLS12_381_INT_TO_FR" (Out In) [V2] 30,
        "`a :=` integer `b` as a scalar: 32 bytes in Montgomery form.";
    0x96 BlsIntToFp "BLS12_381_INT_TO_FP" (Out In) [V2] 30,
        "`a :=` integer `b` as a coordinate: 48 bytes in Montgomery form.";
    0x97 BlsFrToInt "BLS12_381_FR_TO_INT" (Out In) [V2] 30, "`a :=` scalar `b` as an integer.";
    0x98 BlsFpToInt "BLS12_381_FP_TO_INT" (Out In) [V2] 30, "`a :=` coordinate `b` as an integer.";
    0x99 AensLookup "AENS_LOOKUP" (Out In) [NO_AUTH V2] 2000,
        "`a :=` the owner, expiry and pointers of name `b`, or `None`.";
    0x9a OracleExpiry "ORACLE_EXPIRY" (Out In) [NO_AUTH V2] 2000,
        "`a :=` the height at which oracle `b` expires.";
    0x9b AuthTx "AUTH_TX" (Out) [V2] 100,
        "`a :=` a description of the transaction being authenticated, or `None`.";
    0x9c StrToList "STR_TO_LIST" (Out In) [] 100, "`a :=` the NFC code points of string `b`.";
    0x9d StrFromList "STR_FROM_LIST" (Out In) [] 100,
        "`a :=` the NFC string of the code points in list `b`.";
    0x9e StrToUpper "STR_TO_UPPER" (Out In) [] 100, "`a :=` string `b` in upper case.";
    0x9f StrToLower "STR_TO_LOWER" (Out In) [] 100, "`a :=` string `b` in lower case.";
    0xa0 CharToInt "CHAR_TO_INT" (Out In) [] 10, "`a :=` the number of character `b`.";
    0xa1 CharFromInt "CHAR_FROM_INT" (Out In) [] 10,
        "`a :=` the character with number `b` in NFC, or `None` if that is not one code point.";
    0xa2 CallPgr "CALL_PGR" (In Function In In In In In) [ENDS NO_AUTH V2] 100,
        "As `CALL_GR`; if `g` is true the result is an option, and `None` if the call fails.";
    0xa3 Create "CREATE" (In In In) [ENDS NO_AUTH V2] 10000,
        "Deploys code `a` with `c` tokens, runs `init` on arguments of types `b` from the stack, and pushes the contract.";
    0xa4 Clone "CLONE" (In In In In) [ENDS NO_AUTH V2] 5000,
        "As `CREATE` with the code of contract `a`; if `d` is true the result is an option, and `None` if `init` fails.";
    0xa5 CloneG "CLONE_G" (In In In In In) [ENDS NO_AUTH V2] 5000,
        "As `CLONE`, with at most `d` gas for `init` and `e` as the flag.";
    0xa6 BytecodeHash "BYTECODE_HASH" (Out In) [V2] 100,
        "`a :=` the hash of the code of contract `b`, or `None`.";
    0xa7 Fee "FEE" (Out) [V2] 10, "`a :=` the transaction's fee.";
    0xa8 AddressToBytes "ADDRESS_TO_BYTES" (Out In) [V3] 10, "`a :=` the bytes of address `b`.";
    0xa9 Poseidon "POSEIDON" (Out In In) [V3] 6000,
        "`a :=` the Poseidon hash of `b` and `c`, in the scalar field of BLS12-381.";
    0xaa MulMod "MULMOD" (Out In In In) [V3] 10, "`a := b * c mod d`.";
    0xab Band "BAND" (Out In In) [V3] 10, "`a := b & c`, in two's complement.";
    0xac Bor "BOR" (Out In In) [V3] 10, "`a :=` the bitwise or of `b` and `c`.";
    0xad Bxor "BXOR" (Out In In) [V3] 10, "`a :=` the bitwise exclusive or of `b` and `c`.";
    0xae Bnot "BNOT" (Out In) [V3] 10, "`a := -b - 1`.";
    0xaf Bsl "BSL" (Out In In) [V3] 10, "`a := b` shifted left by `c` bits.";
    0xb0 Bsr "BSR" (Out In In) [V3] 10, "`a := b` shifted right by `c` bits, rounded down.";
    0xb1 BytesSplitAny "BYTES_SPLIT_ANY" (Out In In) [V3] 10,
        "`a :=` bytes `b` split after `c` bytes, or before the last `-c` unless `c` is positive; `None` if too short.";
    0xb2 BytesSize "BYTES_SIZE" (Out In) [V3] 10, "`a :=` the length of bytes `b`.";
    0xb3 BytesToFixedSize "BYTES_TO_FIXED_SIZE" (Out In In) [V3] 10,
        "`a := Some(b)` if `b` has `c` bytes, else `None`.";
    0xb4 IntToBytes "INT_TO_BYTES" (Out In In) [V3] 10,
        "`a :=` the lowest `c` bytes of integer `b`, big-endian.";
    0xb5 StrToBytes "STR_TO_BYTES" (Out In) [V3] 10, "`a :=` the bytes of string `b`.";
    0xb6 NetworkId "NETWORK_ID" (Out) [V3] 10, "`a :=` the network's id.";
    0xf0 DbgLoc "DBG_LOC" (Debug Debug) [] 0,
        "Tells a debugger that line `b` of file `a` follows.";
    0xf1 DbgDef "DBG_DEF" (Debug Debug) [] 0,
        "Tells a debugger that the variable named `a` is in register `b`.";
    0xf2 DbgUndef "DBG_UNDEF" (Debug Debug) [] 0,
        "Tells a debugger that the variable named `a` has left register `b`.";
    0xf3 DbgContract "DBG_CONTRACT" (Debug) [] 0,
        "Tells a debugger that this contract is named `a`.";
    0xfa Deactivate "DEACTIVATE" () [] 10, "Not implemented by the network: fails.";
    0xfb Abort "ABORT" (In) [ENDS] 10, "Reverts with message `a` and returns the gas left.";
    0xfc Exit "EXIT" (In) [ENDS] 10, "Fails with message `a` and burns the gas left.";
    0xfd Nop "NOP" () [] 1, "Does nothing.";
}
