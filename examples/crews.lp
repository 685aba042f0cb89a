\ Choose duties so that each of five flights has exactly one crew.
Minimize
 cost: 5 ab + 4 cd + 3 e + 7 abc + 6 de + 4 a + 9 bcde + 8 ae + 7 bcd + 6 b + 5 c
Subject To
 flight_a: ab + abc + a + ae = 1
 flight_b: ab + abc + bcde + bcd + b = 1
 flight_c: cd + abc + bcde + bcd + c = 1
 flight_d: cd + de + bcde + bcd = 1
 flight_e: e + de + bcde + ae = 1
Binary
 ab cd e abc de a bcde ae bcd b c
End
