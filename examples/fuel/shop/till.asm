// Model-written, with one bug to find: see docs/debugging-fuel.md.
// `charge(price: u64) -> u64` debits the ledger with the price and 20% tax.

    lw   $r16, $fp, 74
    lw   $r16, $r16, 0              // $r16: price
    jal  $r62, $is, tax_on
    add  $r16, $r16, $r17
    jal  $r62, $is, pay
    ret  $ret

tax_on:                             // $r17: the tax on $r16
    muli $r17, $r16, 20
    divi $r17, $r17, 10
    jal  $zero, $r62, 0

pay:                                // calls the ledger with $r16
    move $r17, $sp
    cfei 56                         // the contract's id, two parameters and the argument
    addi $r18, $is, ledger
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
ledger:
    .bytes 84c6a5e78dac193db11503abecbffee875783549a5539084b0c5d3a8179f6349
method:
    .word 5
    .bytes "debit"
