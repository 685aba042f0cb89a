\ 100 kg of cattle feed, at the least cost in cents. The figures are made up.
Minimize
 cost: 21 oats + 19 maize + 20 barley + 46 soya + 33 rapeseed + 14 bran + 9 lime
Subject To
 weight: oats + maize + barley + soya + rapeseed + bran + lime = 100
 protein: 0.11 oats + 0.09 maize + 0.115 barley + 0.46 soya + 0.34 rapeseed + 0.16 bran >= 18
 energy: 10.3 oats + 11.9 maize + 11.3 barley + 12 soya + 10.6 rapeseed + 8.8 bran >= 1080
 fibre: 0.11 oats + 0.02 maize + 0.05 barley + 0.06 soya + 0.12 rapeseed + 0.1 bran <= 7
 calcium: 0.003 soya + 0.007 rapeseed + 0.001 bran + 0.38 lime >= 0.6
Bounds
 maize <= 45
 rapeseed <= 20
 bran <= 25
End
