// Model-written. `buy(count: u64) -> u64` has the till charge 10 for each item.

    lw   $r16, $fp, 74
    lw   $r16, $r16, 0              // $r16: count
    muli $r16, $r16, 10
    jal  $r62, $is, pay
    ret  $ret

pay:                                // calls the till with $r16
    move $r17, $sp
    cfei 56                         // the contract's id, two parameters and the argument
    addi $r18, $is, till
    mcpi $r17, $r18, 32
    addi $r18, $is, method
    sw   $r17, $r18, 4
    addi $r18, $r17, 48
    sw   $r17, $r18, 5
    sw   $r18, $r16, 0
    call $r17, $zero, $zero, $cgas
    cfsi 56
    jal  $zero, $r62, 0

.data
till:
    .bytes ea6e40a2084e7fe2f83ec16cb8f2d9ffa552d1c92f818ec593544080472dd308
method:
    .word 6
    .bytes "charge"
