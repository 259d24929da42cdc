// Model-written, with Sway's calling convention.
// `debit(amount: u64) -> u64` spends from funds of 100 and gives what is left.

    lw   $r16, $fp, 74              // the call frame points at the arguments
    lw   $r16, $r16, 0              // $r16: amount
    addi $r17, $is, key
    srw  $r18, $r19, $r17, 0
    add  $r18, $r18, $r16           // $r18: all that is spent
    movi $r20, 100
    gt   $r19, $r18, $r20
    jnzi $r19, insufficient
    sww  $r17, $r19, $r18
    sub  $r20, $r20, $r18
    ret  $r20

insufficient:                       // as `require(false, "insufficient funds")`
    addi $r19, $is, message
    movi $r20, 26
    logd $zero, $one, $r19, $r20
    lw   $r19, $is, failed_require
    rvrt $r19

.data
failed_require:
    .word 0xffff_ffff_ffff_0000
key:
    .zero 32
message:
    .word 18
    .bytes "insufficient funds"
