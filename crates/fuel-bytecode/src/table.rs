//! The instruction table: one row per instruction, from which everything else derives.
//!
//! The columns are the mnemonic, the opcode in each edition (mainnet, 2023, 2021; `-` where the
//! edition lacks the instruction), the operand shape and names, the name of the gas price, where
//! the instruction may run, and what it does. An instruction whose operands differ between
//! editions has a row for each form.

use crate::opcode::{Row, Scope, Shape};

macro_rules! opcode_byte {
    (-) => {
        None
    };
    ($byte:literal) => {
        Some($byte)
    };
}

macro_rules! instructions {
    ($($name:ident $mnemonic:literal [$($byte:tt),+] $shape:ident($($operand:ident)*)
       $price:literal $scope:ident $doc:literal)*) => {
        /// An instruction's kind, whatever its number in a given [`Edition`](crate::Edition).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Opcode {
            $(#[doc = $doc] $name,)*
        }

        impl Opcode {
            /// Every instruction of every edition, in the table's order.
            pub const ALL: &[Opcode] = &[$(Opcode::$name),*];
        }

        pub(crate) const ROWS: &[Row] = &[$(Row {
            mnemonic: $mnemonic,
            bytes: [$(opcode_byte!($byte)),+],
            shape: Shape::$shape,
            operands: &[$(stringify!($operand)),*],
            price: $price,
            scope: Scope::$scope,
            doc: $doc,
        }),*];
    };
}

instructions! {
    // Arithmetic and logic. Each clears `$of` and `$err` unless it says otherwise.
    Add  "add"  [0x10, 0x10, 0x10] RRR(dst lhs rhs)                         "add"   Anywhere "`dst = lhs + rhs`; the carry goes to `$of`."
    Addi "addi" [0x50, 0x50, 0x50] RRI(dst lhs rhs)                         "addi"  Anywhere "`dst = lhs + rhs`; the carry goes to `$of`."
    And  "and"  [0x11, 0x11, 0x11] RRR(dst lhs rhs)                         "and"   Anywhere "`dst = lhs & rhs`."
    Andi "andi" [0x51, 0x51, 0x51] RRI(dst lhs rhs)                         "andi"  Anywhere "`dst = lhs & rhs`."
    Div  "div"  [0x12, 0x12, 0x12] RRR(dst lhs rhs)                         "div"   Anywhere "`dst = lhs / rhs`; a zero divisor is an error."
    Divi "divi" [0x52, 0x52, 0x52] RRI(dst lhs rhs)                         "divi"  Anywhere "`dst = lhs / rhs`; a zero divisor is an error."
    Eq   "eq"   [0x13, 0x13, 0x13] RRR(dst lhs rhs)                         "eq"    Anywhere "`dst = lhs == rhs`."
    Exp  "exp"  [0x14, 0x14, 0x14] RRR(dst base power)                      "exp"   Anywhere "`dst = base ** power`; an overflow gives 0 and sets `$of`."
    Expi "expi" [0x53, 0x53, 0x53] RRI(dst base power)                      "expi"  Anywhere "`dst = base ** power`; an overflow gives 0 and sets `$of`."
    Gt   "gt"   [0x15, 0x15, 0x15] RRR(dst lhs rhs)                         "gt"    Anywhere "`dst = lhs > rhs`."
    Lt   "lt"   [0x16, 0x16, 0x16] RRR(dst lhs rhs)                         "lt"    Anywhere "`dst = lhs < rhs`."
    Mlog "mlog" [0x17, 0x17, 0x17] RRR(dst value base)                      "mlog"  Anywhere "Logarithm of `value` to `base`, rounded down."
    Mroo "mroo" [0x18, 0x18, 0x18] RRR(dst value degree)                    "mroo"  Anywhere "Root of `value` of the given `degree`, rounded down."
    Mod  "mod"  [0x19, 0x19, 0x19] RRR(dst lhs rhs)                         "mod"   Anywhere "`dst = lhs % rhs`; a zero divisor is an error."
    Modi "modi" [0x54, 0x54, 0x54] RRI(dst lhs rhs)                         "modi"  Anywhere "`dst = lhs % rhs`; a zero divisor is an error."
    Move "move" [0x1a, 0x1a, 0x1a] RR(dst src)                              "move"  Anywhere "`dst = src`."
    Movi "movi" [0x72, 0x72, -]    RI(dst value)                            "movi"  Anywhere "`dst = value`."
    Mul  "mul"  [0x1b, 0x1b, 0x1b] RRR(dst lhs rhs)                         "mul"   Anywhere "`dst = lhs * rhs`; the high word goes to `$of`."
    Muli "muli" [0x55, 0x55, 0x55] RRI(dst lhs rhs)                         "muli"  Anywhere "`dst = lhs * rhs`; the high word goes to `$of`."
    Mldv "mldv" [0x22, -, -]       RRRR(dst lhs rhs divisor)                "mldv"  Anywhere "`dst = lhs * rhs / divisor` in 128 bits; a zero divisor means 2^64."
    Niop "niop" [0x23, -, -]       RRRI(dst lhs rhs mode)                   "niop"  Anywhere "Arithmetic on 8, 16 or 32 bits, as `mode` selects."
    Noop "noop" [0x47, 0x47, 0x47] Empty()                                  "noop"  Anywhere "Only clears `$of` and `$err`."
    Not  "not"  [0x1c, 0x1c, 0x1c] RR(dst src)                              "not"   Anywhere "`dst = !src`."
    Or   "or"   [0x1d, 0x1d, 0x1d] RRR(dst lhs rhs)                         "or"    Anywhere "Bitwise or of `lhs` and `rhs`."
    Ori  "ori"  [0x56, 0x56, 0x56] RRI(dst lhs rhs)                         "ori"   Anywhere "Bitwise or of `lhs` and `rhs`."
    Sll  "sll"  [0x1e, 0x1e, 0x1e] RRR(dst value count)                     "sll"   Anywhere "`dst = value << count`."
    Slli "slli" [0x57, 0x57, 0x57] RRI(dst value count)                     "slli"  Anywhere "`dst = value << count`."
    Srl  "srl"  [0x1f, 0x1f, 0x1f] RRR(dst value count)                     "srl"   Anywhere "`dst = value >> count`."
    Srli "srli" [0x58, 0x58, 0x58] RRI(dst value count)                     "srli"  Anywhere "`dst = value >> count`."
    Sub  "sub"  [0x20, 0x20, 0x20] RRR(dst lhs rhs)                         "sub"   Anywhere "`dst = lhs - rhs`; a borrow sets every bit of `$of`."
    Subi "subi" [0x59, 0x59, 0x59] RRI(dst lhs rhs)                         "subi"  Anywhere "`dst = lhs - rhs`; a borrow sets every bit of `$of`."
    Xor  "xor"  [0x21, 0x21, 0x21] RRR(dst lhs rhs)                         "xor"   Anywhere "`dst = lhs ^ rhs`."
    Xori "xori" [0x5a, 0x5a, 0x5a] RRI(dst lhs rhs)                         "xori"  Anywhere "`dst = lhs ^ rhs`."

    // Wide arithmetic on big-endian numbers in memory.
    Wdcm "wdcm" [0xa0, -, -]       RRRI(dst lhs rhs mode)                   "wdcm"  Anywhere "Compares 128-bit numbers, or counts leading zeros."
    Wqcm "wqcm" [0xa1, -, -]       RRRI(dst lhs rhs mode)                   "wqcm"  Anywhere "Compares 256-bit numbers, or counts leading zeros."
    Wdop "wdop" [0xa2, -, -]       RRRI(to lhs rhs mode)                    "wdop"  Anywhere "Adds, subtracts, shifts or combines the bits of 128-bit numbers."
    Wqop "wqop" [0xa3, -, -]       RRRI(to lhs rhs mode)                    "wqop"  Anywhere "Adds, subtracts, shifts or combines the bits of 256-bit numbers."
    Wdml "wdml" [0xa4, -, -]       RRRI(to lhs rhs mode)                    "wdml"  Anywhere "Multiplies 128-bit numbers."
    Wqml "wqml" [0xa5, -, -]       RRRI(to lhs rhs mode)                    "wqml"  Anywhere "Multiplies 256-bit numbers."
    Wddv "wddv" [0xa6, -, -]       RRRI(to lhs rhs mode)                    "wddv"  Anywhere "Divides 128-bit numbers."
    Wqdv "wqdv" [0xa7, -, -]       RRRI(to lhs rhs mode)                    "wqdv"  Anywhere "Divides 256-bit numbers."
    Wdmd "wdmd" [0xa8, -, -]       RRRR(to lhs rhs divisor)                 "wdmd"  Anywhere "`lhs * rhs / divisor` on 128-bit numbers."
    Wqmd "wqmd" [0xa9, -, -]       RRRR(to lhs rhs divisor)                 "wqmd"  Anywhere "`lhs * rhs / divisor` on 256-bit numbers."
    Wdam "wdam" [0xaa, -, -]       RRRR(to lhs rhs modulus)                 "wdam"  Anywhere "`(lhs + rhs) % modulus` on 128-bit numbers."
    Wqam "wqam" [0xab, -, -]       RRRR(to lhs rhs modulus)                 "wqam"  Anywhere "`(lhs + rhs) % modulus` on 256-bit numbers."
    Wdmm "wdmm" [0xac, -, -]       RRRR(to lhs rhs modulus)                 "wdmm"  Anywhere "`(lhs * rhs) % modulus` on 128-bit numbers."
    Wqmm "wqmm" [0xad, -, -]       RRRR(to lhs rhs modulus)                 "wqmm"  Anywhere "`(lhs * rhs) % modulus` on 256-bit numbers."

    // Control flow. Targets and distances count instructions.
    Ji   "ji"   [0x90, 0x90, 0x90] I(target)                                "ji"    Anywhere "Jumps to `target`, counted from `$is`."
    Jmp  "jmp"  [0x4a, 0x4a, -]    R(target)                                "jmp"   Anywhere "Jumps to `target`, counted from `$is`."
    Jne  "jne"  [0x4b, 0x4b, -]    RRR(lhs rhs target)                      "jne"   Anywhere "Jumps to `target`, counted from `$is`, if `lhs != rhs`."
    Jnei "jnei" [0x5b, 0x5b, 0x5b] RRI(lhs rhs target)                      "jnei"  Anywhere "Jumps to `target`, counted from `$is`, if `lhs != rhs`."
    Jnzi "jnzi" [0x73, 0x73, -]    RI(condition target)                     "jnzi"  Anywhere "Jumps to `target`, counted from `$is`, if `condition != 0`."
    Jmpf "jmpf" [0x74, -, -]       RI(dynamic fixed)                        "jmpf"  Anywhere "Jumps forwards by `dynamic + fixed + 1`."
    Jmpb "jmpb" [0x75, -, -]       RI(dynamic fixed)                        "jmpb"  Anywhere "Jumps backwards by `dynamic + fixed + 1`."
    Jnzf "jnzf" [0x76, -, -]       RRI(condition dynamic fixed)             "jnzf"  Anywhere "Jumps forwards by `dynamic + fixed + 1` if `condition != 0`."
    Jnzb "jnzb" [0x77, -, -]       RRI(condition dynamic fixed)             "jnzb"  Anywhere "Jumps backwards by `dynamic + fixed + 1` if `condition != 0`."
    Jnef "jnef" [0x78, -, -]       RRRI(lhs rhs dynamic fixed)              "jnef"  Anywhere "Jumps forwards by `dynamic + fixed + 1` if `lhs != rhs`."
    Jneb "jneb" [0x79, -, -]       RRRI(lhs rhs dynamic fixed)              "jneb"  Anywhere "Jumps backwards by `dynamic + fixed + 1` if `lhs != rhs`."
    Jal  "jal"  [0x99, -, -]       RRI(link address offset)                 "jmp"   Anywhere "Sets `link` (unless `$zero`) to the next address, then jumps to `address + 4 * offset`."
    Ret  "ret"  [0x24, 0x24, 0x24] R(value)                                 "ret_contract" Anywhere "Returns `value` from the context."
    Retd "retd" [0x25, 0x25, 0x25] RR(data length)                          "retd_contract" Stateful "Returns bytes from the context."
    Rvrt "rvrt" [0x36, 0x36, 0x36] R(code)                                  "rvrt_contract" Stateful "Ends the script and undoes its changes."
    Call "call" [0x2d, 0x2d, 0x2d] RRRR(call coins asset gas)               "call"  Stateful "Calls the contract that `call` describes, forwarding coins and gas."

    // Memory.
    Aloc "aloc" [0x26, 0x26, 0x26] R(length)                                "aloc"  Anywhere "Grows the heap by `length` zeroed bytes."
    Cfe  "cfe"  [0x93, -, -]       R(length)                                "cfe"   Anywhere "Grows the stack frame."
    Cfei "cfei" [0x91, 0x91, 0x91] I(length)                                "cfei"  Anywhere "Grows the stack frame."
    Cfs  "cfs"  [0x94, -, -]       R(length)                                "cfsi"  Anywhere "Shrinks the stack frame."
    Cfsi "cfsi" [0x92, 0x92, 0x92] I(length)                                "cfsi"  Anywhere "Shrinks the stack frame."
    Lb   "lb"   [0x5c, 0x5c, 0x5c] RRI(dst base offset)                     "lb"    Anywhere "Loads the byte at `base + offset`."
    Lqw  "lqw"  [0x62, -, -]       RRI(dst base offset)                     "lw"    Anywhere "Loads 2 bytes from `base + 2 * offset`."
    Lhw  "lhw"  [0x63, -, -]       RRI(dst base offset)                     "lw"    Anywhere "Loads 4 bytes from `base + 4 * offset`."
    Lw   "lw"   [0x5d, 0x5d, 0x5d] RRI(dst base offset)                     "lw"    Anywhere "Loads the word at `base + 8 * offset`."
    Sb   "sb"   [0x5e, 0x5e, 0x5e] RRI(base value offset)                   "sb"    Anywhere "Stores the low byte of `value` at `base + offset`."
    Sqw  "sqw"  [0x64, -, -]       RRI(base value offset)                   "sw"    Anywhere "Stores the low 2 bytes of `value` at `base + 2 * offset`."
    Shw  "shw"  [0x65, -, -]       RRI(base value offset)                   "sw"    Anywhere "Stores the low 4 bytes of `value` at `base + 4 * offset`."
    Sw   "sw"   [0x5f, 0x5f, 0x5f] RRI(base value offset)                   "sw"    Anywhere "Stores `value` at `base + 8 * offset`."
    Mcl  "mcl"  [0x27, 0x27, 0x27] RR(to length)                            "mcl"   Anywhere "Clears bytes."
    Mcli "mcli" [0x70, 0x70, 0x70] RI(to length)                            "mcli"  Anywhere "Clears bytes."
    Mcp  "mcp"  [0x28, 0x28, 0x28] RRR(to from length)                      "mcp"   Anywhere "Copies bytes; the ranges must not overlap."
    Mcpi "mcpi" [0x60, 0x60, -]    RRI(to from length)                      "mcpi"  Anywhere "Copies bytes; the ranges must not overlap."
    Meq  "meq"  [0x29, 0x29, 0x29] RRRR(dst lhs rhs length)                 "meq"   Anywhere "Sets `dst` to whether two ranges hold the same bytes."
    Pshl "pshl" [0x95, -, -]       I(mask)                                  "pshl"  Anywhere "Pushes the registers from 16 to 39 that `mask` selects."
    Pshh "pshh" [0x96, -, -]       I(mask)                                  "pshh"  Anywhere "Pushes the registers from 40 to 63 that `mask` selects."
    Popl "popl" [0x97, -, -]       I(mask)                                  "popl"  Anywhere "Pops the registers from 16 to 39 that `mask` selects."
    Poph "poph" [0x98, -, -]       I(mask)                                  "poph"  Anywhere "Pops the registers from 40 to 63 that `mask` selects."

    // Code and blobs.
    Ccp  "ccp"  [0x2e, 0x2e, 0x2e] RRRR(to contract offset length)          "ccp"   Stateful "Copies part of a contract's code, with zeros past its end."
    Croo "croo" [0x2f, 0x2f, 0x2f] RR(to contract)                          "croo"  Stateful "Writes the Merkle root of a contract's code."
    Csiz "csiz" [0x30, 0x30, 0x30] RR(dst contract)                         "csiz"  Stateful "Size of a contract's code."
    Ldc  "ldc"  [0x32, -, -]       RRRI(source offset length mode)          "ldc"   Anywhere "Appends code from a contract (mode 0), a blob (1) or memory (2) to the running code."
    Bsiz "bsiz" [0xba, -, -]       RR(dst blob)                             "bsiz"  Anywhere "Size of a blob."
    Bldd "bldd" [0xbb, -, -]       RRRR(to blob offset length)              "bldd"  Anywhere "Copies part of a blob, with zeros past its end."

    // Storage. Each also pays for the slots that it reads, writes or clears.
    Srw  "srw"  [0x38, -, -]       RRRI(dst was_set key word)               "noop"  Stateful "Reads one word of a slot."
    Srwq "srwq" [0x39, -, -]       RRRR(to all_set key count)               "noop"  Stateful "Reads consecutive 32-byte slots."
    Sww  "sww"  [0x3a, -, -]       RRR(key created value)                   "noop"  Stateful "Writes a 32-byte slot that starts with `value`."
    Swwq "swwq" [0x3b, -, -]       RRRR(key created from count)             "noop"  Stateful "Writes consecutive 32-byte slots."
    Scwq "scwq" [0x37, -, -]       RRR(key all_set count)                   "noop"  Stateful "Clears consecutive slots and tells whether all were set."
    Sclr "sclr" [0xc0, -, -]       RR(key count)                            "noop"  Stateful "Clears consecutive slots."
    Srdd "srdd" [0xc1, -, -]       RRRR(to key offset length)               "noop"  Stateful "Reads part of a slot; sets `$err` if the slot is absent."
    Srdi "srdi" [0xc2, -, -]       RRRI(to key offset length)               "noop"  Stateful "Reads part of a slot; sets `$err` if the slot is absent."
    Swrd "swrd" [0xc3, -, -]       RRR(key from length)                     "noop"  Stateful "Replaces a slot's value."
    Swri "swri" [0xc4, -, -]       RRI(key from length)                     "noop"  Stateful "Replaces a slot's value."
    Supd "supd" [0xc5, -, -]       RRRR(key from offset length)             "noop"  Stateful "Overwrites part of a slot; an offset of 2^64 - 1 appends."
    Supi "supi" [0xc6, -, -]       RRRI(key from offset length)             "noop"  Stateful "Overwrites part of a slot; an offset of 2^64 - 1 appends."
    Spld "spld" [0xc7, -, -]       RR(dst key)                              "noop"  Stateful "Length of a slot; sets `$err` if the slot is absent."

    // Coins, messages and logs.
    Bal  "bal"  [0x49, 0x49, -]    RRR(dst asset contract)                  "bal"   Stateful "A contract's balance of an asset."
    Mint "mint" [0x35, -, -]       RR(amount sub_id)                        "mint"  Stateful "Creates coins of one of the running contract's assets."
    Burn "burn" [0x2c, -, -]       RR(amount sub_id)                        "burn"  Stateful "Destroys coins of one of the running contract's assets."
    Tr   "tr"   [0x3c, 0x3c, 0x3c] RRR(contract amount asset)               "tr"    Stateful "Transfers coins to a contract."
    Tro  "tro"  [0x3d, 0x3d, 0x3d] RRRR(address output amount asset)        "tro"   Stateful "Transfers coins to an address through a variable output."
    Smo  "smo"  [0x4c, -, -]       RRRR(recipient data length coins)        "smo"   Stateful "Sends a message and base coins to the base layer."
    Log  "log"  [0x33, 0x33, 0x33] RRRR(a b c d)                            "log"   Stateful "Logs four words."
    Logd "logd" [0x34, 0x34, 0x34] RRRR(a b data length)                    "logd"  Stateful "Logs two words and bytes."

    // The chain and the transaction.
    Bhei "bhei" [0x2b, 0x2b, 0x2b] R(dst)                                   "bhei"  Stateful "The block's height."
    Bhsh "bhsh" [0x2a, 0x2a, 0x2a] RR(to height)                            "bhsh"  Stateful "Writes the hash of an earlier block."
    Cb   "cb"   [0x31, 0x31, 0x31] R(to)                                    "cb"    Stateful "Writes the id of the contract that receives the block's fees."
    Time "time" [0x43, 0x41, -]    RR(dst height)                           "time"  Stateful "A block's TAI64 timestamp."
    Gm   "gm"   [0x71, 0x71, -]    RI(dst selector)                         "gm"    Anywhere "Reads a fact about the context."
    Gtf  "gtf"  [0x61, 0x61, -]    RRI(dst index selector)                  "gtf"   Anywhere "Reads a field of the transaction, or its address."
    Flag "flag" [0x48, 0x48, 0x48] R(value)                                 "flag"  Anywhere "Sets `$flag`: 1 allows undefined arithmetic, 2 allows overflow."
    Ecal "ecal" [0xb0, -, -]       RRRR(a b c d)                            ""      Anywhere "Calls the embedder's handler; panics if there is none."

    // Cryptography.
    Eck1 "eck1" [0x3e, -, -]       RRR(to signature hash)                   "eck1"  Anywhere "Recovers a secp256k1 public key; sets `$err` if there is none."
    Ecr1 "ecr1" [0x3f, -, -]       RRR(to signature hash)                   "ecr1"  Anywhere "Recovers a secp256r1 public key; sets `$err` if there is none."
    Ed19 "ed19" [0x40, -, -]       RRRR(key signature message length)       "ed19"  Anywhere "Sets `$err` unless an Ed25519 signature holds; a length of 0 means 32."
    K256 "k256" [0x41, 0x3f, 0x3f] RRR(to data length)                      "k256"  Anywhere "Writes the Keccak-256 hash of bytes."
    S256 "s256" [0x42, 0x40, 0x40] RRR(to data length)                      "s256"  Anywhere "Writes the SHA-256 hash of bytes."
    Ecop "ecop" [0xbc, -, -]       RRRR(to curve operation points)          "ecop"  Anywhere "Adds two points, or multiplies one by a scalar, on alt_bn128."
    Epar "epar" [0xbe, -, -]       RRRR(dst curve count points)             "epar"  Anywhere "Checks a product of pairings on alt_bn128."

    // Instructions, and forms of instructions, that mainnet no longer has.
    Ecr      "ecr"  [-, 0x3e, 0x3e] RRR(to signature hash)              "ecr"  Anywhere "Recovers a secp256k1 public key; sets `$err` if there is none."
    MintOwn  "mint" [-, 0x35, 0x35] R(amount)                           "mint" Stateful "Creates coins of the asset whose id is the running contract's."
    BurnOwn  "burn" [-, 0x2c, 0x2c] R(amount)                           "burn" Stateful "Destroys coins of the asset whose id is the running contract's."
    LdcInput "ldc"  [-, 0x32, 0x32] RRR(contract offset length)         "ldc"  Stateful "Appends part of a contract's code to the running code."
    Smo2023  "smo"  [-, 0x4c, -]    RRRR(message length output coins)   "smo"  Stateful "Sends base coins, and the data after the recipient at `message`, through a message output."
    Scwq2023 "scwq" [-, 0x37, -]    RRR(key all_set count)              "scwq" Stateful "Clears consecutive slots and tells whether all were set."
    Srw2023  "srw"  [-, 0x38, -]    RRR(dst was_set key)                "srw"  Stateful "Reads the first word of a slot."
    Srwq2023 "srwq" [-, 0x39, -]    RRRR(to all_set key count)          "srwq" Stateful "Reads consecutive slots."
    Sww2023  "sww"  [-, 0x3a, -]    RRR(key was_set value)              "sww"  Stateful "Writes a slot that starts with `value`."
    Swwq2023 "swwq" [-, 0x3b, -]    RRRR(key all_set from count)        "swwq" Stateful "Writes consecutive slots and tells whether all were set."
    Srw2021  "srw"  [-, -, 0x38]    RR(dst key)                         "srw"  Stateful "Reads the first word of a slot."
    Srwq2021 "srwq" [-, -, 0x39]    RR(to key)                          "srwq" Stateful "Reads a slot."
    Sww2021  "sww"  [-, -, 0x3a]    RR(key value)                       "sww"  Stateful "Writes a slot that starts with `value`."
    Swwq2021 "swwq" [-, -, 0x3b]    RR(key from)                        "swwq" Stateful "Writes a slot."
    Sldc     "sldc" [-, -, 0x37]    RRR(index offset length)            "sldc" Stateful "Appends part of the code of one of the running contract's static contracts."
    Cimv     "cimv" [-, -, 0x22]    RRR(dst input maturity)             "cimv" Anywhere "Sets `dst` to 1 if a coin input's maturity is at least `maturity`, and else panics."
    Ctmv     "ctmv" [-, -, 0x23]    RR(dst maturity)                    "ctmv" Anywhere "Sets `dst` to 1 if the transaction's maturity is at least `maturity`, and else panics."
    Xil      "xil"  [-, -, 0x41]    RR(dst index)                       "xil"  Anywhere "The length of an input in bytes."
    Xis      "xis"  [-, -, 0x42]    RR(dst index)                       "xis"  Anywhere "The address of an input."
    Xol      "xol"  [-, -, 0x43]    RR(dst index)                       "xol"  Anywhere "The length of an output in bytes."
    Xos      "xos"  [-, -, 0x44]    RR(dst index)                       "xos"  Anywhere "The address of an output."
    Xwl      "xwl"  [-, -, 0x45]    RR(dst index)                       "xwl"  Anywhere "The length of a witness in bytes, with its header."
    Xws      "xws"  [-, -, 0x46]    RR(dst index)                       "xws"  Anywhere "The address of a witness, with its header."
}
