// A model-written script: logs n! for each n from 1 to the number in its data section, and
// returns the last. With 21 there, the multiplication overflows and the script panics.

    lw   $r16, $is, last            // $r16: the last n
    movi $r17, 0                    // $r17: n
    movi $r18, 1                    // $r18: n!
next:
    addi $r17, $r17, 1
    mul  $r18, $r18, $r17
    log  $r17, $r18, $zero, $zero
    jnei $r17, $r16, next
    ret  $r18

.data
last:
    .word 5
