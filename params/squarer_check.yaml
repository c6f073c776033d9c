modulus: 15  # the checker's divisor: 7, 15, 31, 63, 127 or 255
checked: [11, 14]  # forbidden residues watched; null takes a least set
essential_share: 0.1  # share of the errors that do harm
operand_bits: 8  # bits of the number that is squared, up to 20 (illustrative)
