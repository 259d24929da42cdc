// A model-written contract with Sway's calling convention, described by counter-abi.json.
// `increment(by: u64) -> u64` adds to a stored count; `count() -> u64` reads it.

    lw   $r16, $fp, 73              // the call frame points at the method's name
    lw   $r17, $fp, 74              // and at its arguments
    addi $r18, $is, key
    move $r19, $sp                  // $r19: a word of stack for what is logged and returned
    cfei 8
    movi $r20, 8
    srw  $r21, $r22, $r18, 0        // $r21: the count

    addi $r22, $is, increment
    meq  $r22, $r16, $r22, $r20     // the two names differ in length, which comes first
    jnei $r22, $one, return

    lw   $r23, $r17, 0              // $r23: by
    add  $r21, $r21, $r23
    lw   $r24, $is, limit
    gt   $r22, $r21, $r24
    jnzi $r22, too_high
    sww  $r18, $r22, $r21
    sw   $r19, $r23, 0
    movi $r22, 1                    // the log id of Incremented
    logd $zero, $r22, $r19, $r20

return:
    sw   $r19, $r21, 0
    retd $r19, $r20

too_high:                           // as `require(false, CounterError::TooHigh)`
    movi $r22, 2                    // the log id of CounterError, whose variant is 0
    logd $zero, $r22, $r19, $r20
    lw   $r22, $is, failed_require
    rvrt $r22

.data
limit:                              // the configurable LIMIT
    .word 100
failed_require:
    .word 0xffff_ffff_ffff_0000
key:
    .zero 32
increment:
    .word 9
