# 140 units of the Korean system, with ramps; 12 have valve points and 4 have prohibited zones.
# Origin: Park, Jeong, Shin and Lee 2010, IEEE Trans. Power Systems 25(1).
# Standard demand: 49342 MW.
# Unconfirmed: the figures are those of the CEC 2011 problem set, and have not been checked against
# the paper or a printed dispatch.
name: korea140
description: "Park, Jeong, Shin and Lee 2010, IEEE Trans. Power Systems 25(1)"
interval_s: 3600
units:
  - id: G1
    min_mw: 71
    max_mw: 119
    cost: {constant: 1220.645, linear: 61.242, quadratic: 0.032888}
    ramp: {up: 30, down: 120, per: hour}
    initial_mw: 98.4
  - id: G2
    min_mw: 120
    max_mw: 189
    cost: {constant: 1315.118, linear: 41.095, quadratic: 0.00828}
    ramp: {up: 30, down: 120, per: hour}
    initial_mw: 134
  - id: G3
    min_mw: 125
    max_mw: 190
    cost: {constant: 874.288, linear: 46.31, quadratic: 0.003849}
    ramp: {up: 60, down: 60, per: hour}
    initial_mw: 141.5
  - id: G4
    min_mw: 125
    max_mw: 190
    cost: {constant: 874.288, linear: 46.31, quadratic: 0.003849}
    ramp: {up: 60, down: 60, per: hour}
    initial_mw: 183.3
  - id: G5
    min_mw: 90
    max_mw: 190
    cost: {constant: 1976.469, linear: 54.242, quadratic: 0.042468, valve: {amplitude: 700, frequency: 0.08}}
    ramp: {up: 150, down: 150, per: hour}
    initial_mw: 125
  - id: G6
    min_mw: 90
    max_mw: 190
    cost: {constant: 1338.087, linear: 61.215, quadratic: 0.014992}
    ramp: {up: 150, down: 150, per: hour}
    initial_mw: 91.3
  - id: G7
    min_mw: 280
    max_mw: 490
    cost: {constant: 1818.299, linear: 11.791, quadratic: 0.007039}
    ramp: {up: 180, down: 300, per: hour}
    initial_mw: 401.1
  - id: G8
    min_mw: 280
    max_mw: 490
    cost: {constant: 1133.978, linear: 15.055, quadratic: 0.003079}
    ramp: {up: 180, down: 300, per: hour}
    initial_mw: 329.5
    prohibited_zones: [[250, 280], [305, 335], [420, 450]]
  - id: G9
    min_mw: 260
    max_mw: 496
    cost: {constant: 1320.636, linear: 13.226, quadratic: 0.005063}
    ramp: {up: 300, down: 510, per: hour}
    initial_mw: 386.1
  - id: G10
    min_mw: 260
    max_mw: 496
    cost: {constant: 1320.636, linear: 13.226, quadratic: 0.005063, valve: {amplitude: 600, frequency: 0.055}}
    ramp: {up: 300, down: 510, per: hour}
    initial_mw: 427.3
  - id: G11
    min_mw: 260
    max_mw: 496
    cost: {constant: 1320.636, linear: 13.226, quadratic: 0.005063}
    ramp: {up: 300, down: 510, per: hour}
    initial_mw: 412.2
  - id: G12
    min_mw: 260
    max_mw: 496
    cost: {constant: 1106.539, linear: 14.498, quadratic: 0.003552}
    ramp: {up: 300, down: 510, per: hour}
    initial_mw: 370.1
  - id: G13
    min_mw: 260
    max_mw: 506
    cost: {constant: 1176.504, linear: 14.651, quadratic: 0.003901}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 301.8
  - id: G14
    min_mw: 260
    max_mw: 509
    cost: {constant: 1176.504, linear: 14.651, quadratic: 0.003901}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 368
  - id: G15
    min_mw: 260
    max_mw: 506
    cost: {constant: 1176.504, linear: 14.651, quadratic: 0.003901, valve: {amplitude: 800, frequency: 0.06}}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 301.9
  - id: G16
    min_mw: 260
    max_mw: 505
    cost: {constant: 1176.504, linear: 14.651, quadratic: 0.003901}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 476.4
  - id: G17
    min_mw: 260
    max_mw: 506
    cost: {constant: 1017.406, linear: 15.669, quadratic: 0.002393}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 283.1
  - id: G18
    min_mw: 260
    max_mw: 506
    cost: {constant: 1017.406, linear: 15.669, quadratic: 0.002393}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 414.1
  - id: G19
    min_mw: 260
    max_mw: 505
    cost: {constant: 1229.131, linear: 14.656, quadratic: 0.003684}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 328
  - id: G20
    min_mw: 260
    max_mw: 505
    cost: {constant: 1229.131, linear: 14.656, quadratic: 0.003684}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 389.4
  - id: G21
    min_mw: 260
    max_mw: 505
    cost: {constant: 1229.131, linear: 14.656, quadratic: 0.003684}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 354.7
  - id: G22
    min_mw: 260
    max_mw: 505
    cost: {constant: 1229.131, linear: 14.656, quadratic: 0.003684, valve: {amplitude: 600, frequency: 0.05}}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 262
  - id: G23
    min_mw: 260
    max_mw: 505
    cost: {constant: 1267.894, linear: 14.378, quadratic: 0.004004}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 461.5
  - id: G24
    min_mw: 260
    max_mw: 505
    cost: {constant: 1229.131, linear: 14.656, quadratic: 0.003684}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 371.6
  - id: G25
    min_mw: 280
    max_mw: 537
    cost: {constant: 975.926, linear: 16.261, quadratic: 0.001619}
    ramp: {up: 300, down: 300, per: hour}
    initial_mw: 462.6
  - id: G26
    min_mw: 280
    max_mw: 537
    cost: {constant: 1532.093, linear: 13.362, quadratic: 0.005093}
    ramp: {up: 300, down: 300, per: hour}
    initial_mw: 379.2
  - id: G27
    min_mw: 280
    max_mw: 549
    cost: {constant: 641.989, linear: 17.203, quadratic: 0.000993}
    ramp: {up: 360, down: 360, per: hour}
    initial_mw: 530.8
  - id: G28
    min_mw: 280
    max_mw: 549
    cost: {constant: 641.989, linear: 17.203, quadratic: 0.000993}
    ramp: {up: 360, down: 360, per: hour}
    initial_mw: 391.9
  - id: G29
    min_mw: 260
    max_mw: 501
    cost: {constant: 911.533, linear: 15.274, quadratic: 0.002473}
    ramp: {up: 180, down: 180, per: hour}
    initial_mw: 480.1
  - id: G30
    min_mw: 260
    max_mw: 501
    cost: {constant: 910.533, linear: 15.212, quadratic: 0.002547}
    ramp: {up: 180, down: 180, per: hour}
    initial_mw: 319
  - id: G31
    min_mw: 260
    max_mw: 506
    cost: {constant: 1074.81, linear: 15.033, quadratic: 0.003542}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 329.5
  - id: G32
    min_mw: 260
    max_mw: 506
    cost: {constant: 1074.81, linear: 15.033, quadratic: 0.003542}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 333.8
    prohibited_zones: [[220, 250], [320, 350], [390, 420]]
  - id: G33
    min_mw: 260
    max_mw: 506
    cost: {constant: 1074.81, linear: 15.033, quadratic: 0.003542, valve: {amplitude: 600, frequency: 0.043}}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 390
  - id: G34
    min_mw: 260
    max_mw: 506
    cost: {constant: 1074.81, linear: 15.033, quadratic: 0.003542}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 432
  - id: G35
    min_mw: 260
    max_mw: 500
    cost: {constant: 1278.46, linear: 13.992, quadratic: 0.003132}
    ramp: {up: 660, down: 660, per: hour}
    initial_mw: 402
  - id: G36
    min_mw: 260
    max_mw: 500
    cost: {constant: 861.742, linear: 15.679, quadratic: 0.001323}
    ramp: {up: 900, down: 900, per: hour}
    initial_mw: 428
  - id: G37
    min_mw: 120
    max_mw: 241
    cost: {constant: 408.834, linear: 16.542, quadratic: 0.00295}
    ramp: {up: 180, down: 180, per: hour}
    initial_mw: 178.4
  - id: G38
    min_mw: 120
    max_mw: 241
    cost: {constant: 408.834, linear: 16.542, quadratic: 0.00295}
    ramp: {up: 180, down: 180, per: hour}
    initial_mw: 194.1
  - id: G39
    min_mw: 423
    max_mw: 774
    cost: {constant: 1288.815, linear: 16.518, quadratic: 0.000991}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 474
  - id: G40
    min_mw: 423
    max_mw: 769
    cost: {constant: 1436.251, linear: 15.815, quadratic: 0.001581, valve: {amplitude: 600, frequency: 0.043}}
    ramp: {up: 600, down: 600, per: hour}
    initial_mw: 609.8
  - id: G41
    min_mw: 3
    max_mw: 19
    cost: {constant: 699.988, linear: 75.464, quadratic: 0.90236}
    ramp: {up: 210, down: 210, per: hour}
    initial_mw: 17.8
  - id: G42
    min_mw: 3
    max_mw: 28
    cost: {constant: 134.544, linear: 129.544, quadratic: 0.110295}
    ramp: {up: 366, down: 366, per: hour}
    initial_mw: 6.9
  - id: G43
    min_mw: 160
    max_mw: 250
    cost: {constant: 3427.912, linear: 56.613, quadratic: 0.024493}
    ramp: {up: 702, down: 702, per: hour}
    initial_mw: 224.3
  - id: G44
    min_mw: 160
    max_mw: 250
    cost: {constant: 3751.772, linear: 54.451, quadratic: 0.029156}
    ramp: {up: 702, down: 702, per: hour}
    initial_mw: 210
  - id: G45
    min_mw: 160
    max_mw: 250
    cost: {constant: 3918.78, linear: 54.736, quadratic: 0.024667}
    ramp: {up: 702, down: 702, per: hour}
    initial_mw: 212
  - id: G46
    min_mw: 160
    max_mw: 250
    cost: {constant: 3379.58, linear: 58.034, quadratic: 0.016517}
    ramp: {up: 702, down: 702, per: hour}
    initial_mw: 200.8
  - id: G47
    min_mw: 160
    max_mw: 250
    cost: {constant: 3345.296, linear: 55.981, quadratic: 0.026584}
    ramp: {up: 702, down: 702, per: hour}
    initial_mw: 220
  - id: G48
    min_mw: 160
    max_mw: 250
    cost: {constant: 3138.754, linear: 61.52, quadratic: 0.00754}
    ramp: {up: 702, down: 702, per: hour}
    initial_mw: 232.9
  - id: G49
    min_mw: 160
    max_mw: 250
    cost: {constant: 3453.05, linear: 58.635, quadratic: 0.01643}
    ramp: {up: 702, down: 702, per: hour}
    initial_mw: 168
  - id: G50
    min_mw: 160
    max_mw: 250
    cost: {constant: 5119.3, linear: 44.647, quadratic: 0.045934}
    ramp: {up: 702, down: 702, per: hour}
    initial_mw: 208.4
  - id: G51
    min_mw: 165
    max_mw: 504
    cost: {constant: 1898.415, linear: 71.584, quadratic: 4.4e-05}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 443.9
  - id: G52
    min_mw: 165
    max_mw: 504
    cost: {constant: 1898.415, linear: 71.584, quadratic: 4.4e-05, valve: {amplitude: 1100, frequency: 0.043}}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 426
  - id: G53
    min_mw: 165
    max_mw: 504
    cost: {constant: 1898.415, linear: 71.584, quadratic: 4.4e-05}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 434.1
  - id: G54
    min_mw: 165
    max_mw: 504
    cost: {constant: 1898.415, linear: 71.584, quadratic: 4.4e-05}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 402.5
  - id: G55
    min_mw: 180
    max_mw: 471
    cost: {constant: 2473.39, linear: 85.12, quadratic: 0.002528}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 357.4
  - id: G56
    min_mw: 180
    max_mw: 561
    cost: {constant: 2781.705, linear: 87.682, quadratic: 0.000131}
    ramp: {up: 720, down: 720, per: hour}
    initial_mw: 423
  - id: G57
    min_mw: 103
    max_mw: 341
    cost: {constant: 5515.508, linear: 69.532, quadratic: 0.010372}
    ramp: {up: 720, down: 720, per: hour}
    initial_mw: 220
  - id: G58
    min_mw: 198
    max_mw: 617
    cost: {constant: 3478.3, linear: 78.339, quadratic: 0.007627}
    ramp: {up: 2700, down: 2700, per: hour}
    initial_mw: 369.4
  - id: G59
    min_mw: 100
    max_mw: 312
    cost: {constant: 6240.909, linear: 58.172, quadratic: 0.012464}
    ramp: {up: 1500, down: 1500, per: hour}
    initial_mw: 273.5
  - id: G60
    min_mw: 153
    max_mw: 471
    cost: {constant: 9960.11, linear: 46.636, quadratic: 0.039441}
    ramp: {up: 1656, down: 1656, per: hour}
    initial_mw: 336
  - id: G61
    min_mw: 163
    max_mw: 500
    cost: {constant: 3671.997, linear: 76.947, quadratic: 0.007278}
    ramp: {up: 2160, down: 2160, per: hour}
    initial_mw: 432
  - id: G62
    min_mw: 95
    max_mw: 302
    cost: {constant: 1837.383, linear: 80.761, quadratic: 4.4e-05}
    ramp: {up: 900, down: 900, per: hour}
    initial_mw: 220
  - id: G63
    min_mw: 160
    max_mw: 511
    cost: {constant: 3108.395, linear: 70.136, quadratic: 4.4e-05}
    ramp: {up: 1200, down: 1200, per: hour}
    initial_mw: 410.6
  - id: G64
    min_mw: 160
    max_mw: 511
    cost: {constant: 3108.395, linear: 70.136, quadratic: 4.4e-05}
    ramp: {up: 1200, down: 1200, per: hour}
    initial_mw: 422.7
  - id: G65
    min_mw: 196
    max_mw: 490
    cost: {constant: 7095.484, linear: 49.84, quadratic: 0.018827}
    ramp: {up: 1014, down: 1014, per: hour}
    initial_mw: 351
  - id: G66
    min_mw: 196
    max_mw: 490
    cost: {constant: 3392.732, linear: 65.404, quadratic: 0.010852}
    ramp: {up: 1014, down: 1014, per: hour}
    initial_mw: 296
  - id: G67
    min_mw: 196
    max_mw: 490
    cost: {constant: 7095.484, linear: 49.84, quadratic: 0.018827}
    ramp: {up: 1014, down: 1014, per: hour}
    initial_mw: 411.1
  - id: G68
    min_mw: 196
    max_mw: 490
    cost: {constant: 7095.484, linear: 49.84, quadratic: 0.018827}
    ramp: {up: 1014, down: 1014, per: hour}
    initial_mw: 263.2
  - id: G69
    min_mw: 130
    max_mw: 432
    cost: {constant: 4288.32, linear: 66.465, quadratic: 0.03456}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 370.3
  - id: G70
    min_mw: 130
    max_mw: 432
    cost: {constant: 13813.001, linear: 22.941, quadratic: 0.08154, valve: {amplitude: 1200, frequency: 0.03}}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 418.7
  - id: G71
    min_mw: 137
    max_mw: 455
    cost: {constant: 4435.493, linear: 64.314, quadratic: 0.023534}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 409.6
  - id: G72
    min_mw: 137
    max_mw: 455
    cost: {constant: 9750.75, linear: 45.017, quadratic: 0.035475, valve: {amplitude: 1000, frequency: 0.05}}
    ramp: {up: 1350, down: 1350, per: hour}
    initial_mw: 412
  - id: G73
    min_mw: 195
    max_mw: 541
    cost: {constant: 1042.366, linear: 70.644, quadratic: 0.000915}
    ramp: {up: 780, down: 780, per: hour}
    initial_mw: 423.2
  - id: G74
    min_mw: 175
    max_mw: 536
    cost: {constant: 1159.895, linear: 70.959, quadratic: 4.4e-05}
    ramp: {up: 1650, down: 1650, per: hour}
    initial_mw: 428
    prohibited_zones: [[230, 255], [365, 395], [430, 455]]
  - id: G75
    min_mw: 175
    max_mw: 540
    cost: {constant: 1159.895, linear: 70.959, quadratic: 4.4e-05}
    ramp: {up: 1650, down: 1650, per: hour}
    initial_mw: 436
  - id: G76
    min_mw: 175
    max_mw: 538
    cost: {constant: 1303.99, linear: 70.302, quadratic: 0.001307}
    ramp: {up: 1650, down: 1650, per: hour}
    initial_mw: 428
  - id: G77
    min_mw: 175
    max_mw: 540
    cost: {constant: 1156.193, linear: 70.662, quadratic: 0.000392}
    ramp: {up: 1650, down: 1650, per: hour}
    initial_mw: 425
  - id: G78
    min_mw: 330
    max_mw: 574
    cost: {constant: 2118.968, linear: 71.101, quadratic: 8.7e-05}
    ramp: {up: 1620, down: 1620, per: hour}
    initial_mw: 497.2
  - id: G79
    min_mw: 160
    max_mw: 531
    cost: {constant: 779.519, linear: 37.854, quadratic: 0.000521}
    ramp: {up: 1482, down: 1482, per: hour}
    initial_mw: 510
  - id: G80
    min_mw: 160
    max_mw: 531
    cost: {constant: 829.888, linear: 37.768, quadratic: 0.000498}
    ramp: {up: 1482, down: 1482, per: hour}
    initial_mw: 470
  - id: G81
    min_mw: 200
    max_mw: 542
    cost: {constant: 2333.69, linear: 67.983, quadratic: 0.001046}
    ramp: {up: 1668, down: 1668, per: hour}
    initial_mw: 464.1
  - id: G82
    min_mw: 56
    max_mw: 132
    cost: {constant: 2028.954, linear: 77.838, quadratic: 0.13205}
    ramp: {up: 120, down: 120, per: hour}
    initial_mw: 118.1
  - id: G83
    min_mw: 115
    max_mw: 245
    cost: {constant: 4412.017, linear: 63.671, quadratic: 0.096968}
    ramp: {up: 180, down: 180, per: hour}
    initial_mw: 141.3
  - id: G84
    min_mw: 115
    max_mw: 245
    cost: {constant: 2982.219, linear: 79.458, quadratic: 0.054868, valve: {amplitude: 1000, frequency: 0.05}}
    ramp: {up: 120, down: 180, per: hour}
    initial_mw: 132
  - id: G85
    min_mw: 115
    max_mw: 245
    cost: {constant: 2982.219, linear: 79.458, quadratic: 0.054868}
    ramp: {up: 120, down: 180, per: hour}
    initial_mw: 135
  - id: G86
    min_mw: 207
    max_mw: 307
    cost: {constant: 3174.939, linear: 93.966, quadratic: 0.014382}
    ramp: {up: 120, down: 180, per: hour}
    initial_mw: 252
  - id: G87
    min_mw: 207
    max_mw: 307
    cost: {constant: 3218.359, linear: 94.723, quadratic: 0.013161}
    ramp: {up: 120, down: 180, per: hour}
    initial_mw: 221
  - id: G88
    min_mw: 175
    max_mw: 345
    cost: {constant: 3723.822, linear: 66.919, quadratic: 0.016033}
    ramp: {up: 318, down: 318, per: hour}
    initial_mw: 245.9
  - id: G89
    min_mw: 175
    max_mw: 345
    cost: {constant: 3551.405, linear: 68.185, quadratic: 0.013653}
    ramp: {up: 318, down: 318, per: hour}
    initial_mw: 247.9
  - id: G90
    min_mw: 175
    max_mw: 345
    cost: {constant: 4332.615, linear: 60.821, quadratic: 0.028148}
    ramp: {up: 318, down: 318, per: hour}
    initial_mw: 183.6
  - id: G91
    min_mw: 175
    max_mw: 345
    cost: {constant: 3493.739, linear: 68.551, quadratic: 0.01347}
    ramp: {up: 318, down: 318, per: hour}
    initial_mw: 288
  - id: G92
    min_mw: 360
    max_mw: 580
    cost: {constant: 226.799, linear: 2.842, quadratic: 6.4e-05}
    ramp: {up: 18, down: 18, per: hour}
    initial_mw: 557.4
  - id: G93
    min_mw: 415
    max_mw: 645
    cost: {constant: 382.932, linear: 2.946, quadratic: 0.000252}
    ramp: {up: 18, down: 18, per: hour}
    initial_mw: 529.5
  - id: G94
    min_mw: 795
    max_mw: 984
    cost: {constant: 156.987, linear: 3.096, quadratic: 2.2e-05}
    ramp: {up: 36, down: 36, per: hour}
    initial_mw: 800.8
  - id: G95
    min_mw: 795
    max_mw: 978
    cost: {constant: 154.484, linear: 3.04, quadratic: 2.2e-05}
    ramp: {up: 36, down: 36, per: hour}
    initial_mw: 801.5
  - id: G96
    min_mw: 578
    max_mw: 682
    cost: {constant: 332.834, linear: 1.709, quadratic: 0.000203}
    ramp: {up: 138, down: 204, per: hour}
    initial_mw: 582.7
  - id: G97
    min_mw: 615
    max_mw: 720
    cost: {constant: 326.599, linear: 1.668, quadratic: 0.000198}
    ramp: {up: 144, down: 216, per: hour}
    initial_mw: 680.7
  - id: G98
    min_mw: 612
    max_mw: 718
    cost: {constant: 345.306, linear: 1.789, quadratic: 0.000215}
    ramp: {up: 144, down: 216, per: hour}
    initial_mw: 670.7
  - id: G99
    min_mw: 612
    max_mw: 720
    cost: {constant: 350.372, linear: 1.815, quadratic: 0.000218}
    ramp: {up: 144, down: 216, per: hour}
    initial_mw: 651.7
  - id: G100
    min_mw: 758
    max_mw: 964
    cost: {constant: 370.377, linear: 2.726, quadratic: 0.000193}
    ramp: {up: 48, down: 48, per: hour}
    initial_mw: 921
  - id: G101
    min_mw: 755
    max_mw: 958
    cost: {constant: 367.067, linear: 2.732, quadratic: 0.000197}
    ramp: {up: 48, down: 48, per: hour}
    initial_mw: 916.8
  - id: G102
    min_mw: 750
    max_mw: 1007
    cost: {constant: 124.875, linear: 2.651, quadratic: 0.000324}
    ramp: {up: 36, down: 54, per: hour}
    initial_mw: 911.9
  - id: G103
    min_mw: 750
    max_mw: 1006
    cost: {constant: 130.785, linear: 2.798, quadratic: 0.000344}
    ramp: {up: 36, down: 54, per: hour}
    initial_mw: 898
  - id: G104
    min_mw: 713
    max_mw: 1013
    cost: {constant: 878.746, linear: 1.595, quadratic: 0.00069}
    ramp: {up: 30, down: 30, per: hour}
    initial_mw: 905
  - id: G105
    min_mw: 718
    max_mw: 1020
    cost: {constant: 827.959, linear: 1.503, quadratic: 0.00065}
    ramp: {up: 30, down: 30, per: hour}
    initial_mw: 846.5
  - id: G106
    min_mw: 791
    max_mw: 954
    cost: {constant: 432.007, linear: 2.425, quadratic: 0.000233}
    ramp: {up: 30, down: 30, per: hour}
    initial_mw: 850.9
  - id: G107
    min_mw: 786
    max_mw: 952
    cost: {constant: 445.606, linear: 2.499, quadratic: 0.000239}
    ramp: {up: 30, down: 30, per: hour}
    initial_mw: 843.7
  - id: G108
    min_mw: 795
    max_mw: 1006
    cost: {constant: 467.223, linear: 2.674, quadratic: 0.000261}
    ramp: {up: 36, down: 36, per: hour}
    initial_mw: 841.4
  - id: G109
    min_mw: 795
    max_mw: 1013
    cost: {constant: 475.94, linear: 2.692, quadratic: 0.000259}
    ramp: {up: 36, down: 36, per: hour}
    initial_mw: 835.7
  - id: G110
    min_mw: 795
    max_mw: 1021
    cost: {constant: 899.462, linear: 1.633, quadratic: 0.000707}
    ramp: {up: 36, down: 36, per: hour}
    initial_mw: 828.8
  - id: G111
    min_mw: 795
    max_mw: 1015
    cost: {constant: 1000.367, linear: 1.816, quadratic: 0.000786}
    ramp: {up: 36, down: 36, per: hour}
    initial_mw: 846
  - id: G112
    min_mw: 94
    max_mw: 203
    cost: {constant: 1269.132, linear: 89.83, quadratic: 0.014355}
    ramp: {up: 120, down: 120, per: hour}
    initial_mw: 179
  - id: G113
    min_mw: 94
    max_mw: 203
    cost: {constant: 1269.132, linear: 89.83, quadratic: 0.014355}
    ramp: {up: 120, down: 120, per: hour}
    initial_mw: 120.8
  - id: G114
    min_mw: 94
    max_mw: 203
    cost: {constant: 1269.132, linear: 89.83, quadratic: 0.014355}
    ramp: {up: 120, down: 120, per: hour}
    initial_mw: 121
  - id: G115
    min_mw: 244
    max_mw: 379
    cost: {constant: 4965.124, linear: 64.125, quadratic: 0.030266}
    ramp: {up: 480, down: 480, per: hour}
    initial_mw: 317.4
  - id: G116
    min_mw: 244
    max_mw: 379
    cost: {constant: 4965.124, linear: 64.125, quadratic: 0.030266}
    ramp: {up: 480, down: 480, per: hour}
    initial_mw: 318.4
  - id: G117
    min_mw: 244
    max_mw: 379
    cost: {constant: 4965.124, linear: 64.125, quadratic: 0.030266}
    ramp: {up: 480, down: 480, per: hour}
    initial_mw: 335.8
  - id: G118
    min_mw: 95
    max_mw: 190
    cost: {constant: 2243.185, linear: 76.129, quadratic: 0.024027}
    ramp: {up: 240, down: 240, per: hour}
    initial_mw: 151
  - id: G119
    min_mw: 95
    max_mw: 189
    cost: {constant: 2290.381, linear: 81.805, quadratic: 0.00158, valve: {amplitude: 600, frequency: 0.07}}
    ramp: {up: 240, down: 240, per: hour}
    initial_mw: 129.5
  - id: G120
    min_mw: 116
    max_mw: 194
    cost: {constant: 1681.533, linear: 81.14, quadratic: 0.022095}
    ramp: {up: 120, down: 120, per: hour}
    initial_mw: 130
  - id: G121
    min_mw: 175
    max_mw: 321
    cost: {constant: 6743.302, linear: 46.665, quadratic: 0.07681, valve: {amplitude: 1200, frequency: 0.043}}
    ramp: {up: 180, down: 180, per: hour}
    initial_mw: 218.9
  - id: G122
    min_mw: 2
    max_mw: 19
    cost: {constant: 394.398, linear: 78.412, quadratic: 0.953443}
    ramp: {up: 90, down: 90, per: hour}
    initial_mw: 5.4
  - id: G123
    min_mw: 4
    max_mw: 59
    cost: {constant: 1243.165, linear: 112.088, quadratic: 4.4e-05}
    ramp: {up: 90, down: 90, per: hour}
    initial_mw: 45
  - id: G124
    min_mw: 15
    max_mw: 83
    cost: {constant: 1454.74, linear: 90.871, quadratic: 0.072468}
    ramp: {up: 300, down: 300, per: hour}
    initial_mw: 20
  - id: G125
    min_mw: 9
    max_mw: 53
    cost: {constant: 1011.051, linear: 97.116, quadratic: 0.000448}
    ramp: {up: 162, down: 162, per: hour}
    initial_mw: 16.3
  - id: G126
    min_mw: 12
    max_mw: 37
    cost: {constant: 909.269, linear: 83.244, quadratic: 0.599112}
    ramp: {up: 114, down: 114, per: hour}
    initial_mw: 20
  - id: G127
    min_mw: 10
    max_mw: 34
    cost: {constant: 689.378, linear: 95.665, quadratic: 0.244706}
    ramp: {up: 120, down: 120, per: hour}
    initial_mw: 22.1
  - id: G128
    min_mw: 112
    max_mw: 373
    cost: {constant: 1443.792, linear: 91.202, quadratic: 4.2e-05}
    ramp: {up: 1080, down: 1080, per: hour}
    initial_mw: 125
  - id: G129
    min_mw: 4
    max_mw: 20
    cost: {constant: 535.553, linear: 104.501, quadratic: 0.085145}
    ramp: {up: 60, down: 60, per: hour}
    initial_mw: 10
  - id: G130
    min_mw: 5
    max_mw: 38
    cost: {constant: 617.734, linear: 83.015, quadratic: 0.524718}
    ramp: {up: 66, down: 66, per: hour}
    initial_mw: 13
  - id: G131
    min_mw: 5
    max_mw: 19
    cost: {constant: 90.966, linear: 127.795, quadratic: 0.176515}
    ramp: {up: 12, down: 6, per: hour}
    initial_mw: 7.5
  - id: G132
    min_mw: 50
    max_mw: 98
    cost: {constant: 974.447, linear: 77.929, quadratic: 0.063414}
    ramp: {up: 300, down: 300, per: hour}
    initial_mw: 53.2
  - id: G133
    min_mw: 5
    max_mw: 10
    cost: {constant: 263.81, linear: 92.779, quadratic: 2.740485}
    ramp: {up: 6, down: 6, per: hour}
    initial_mw: 6.4
  - id: G134
    min_mw: 42
    max_mw: 74
    cost: {constant: 1335.594, linear: 80.95, quadratic: 0.112438}
    ramp: {up: 60, down: 60, per: hour}
    initial_mw: 69.1
  - id: G135
    min_mw: 42
    max_mw: 74
    cost: {constant: 1033.871, linear: 89.073, quadratic: 0.041529}
    ramp: {up: 60, down: 60, per: hour}
    initial_mw: 49.9
  - id: G136
    min_mw: 41
    max_mw: 105
    cost: {constant: 1391.325, linear: 161.288, quadratic: 0.000911}
    ramp: {up: 528, down: 528, per: hour}
    initial_mw: 91
    prohibited_zones: [[50, 75], [85, 95]]
  - id: G137
    min_mw: 17
    max_mw: 51
    cost: {constant: 4477.11, linear: 161.829, quadratic: 0.005245}
    ramp: {up: 300, down: 300, per: hour}
    initial_mw: 41
  - id: G138
    min_mw: 7
    max_mw: 19
    cost: {constant: 57.794, linear: 84.972, quadratic: 0.234787}
    ramp: {up: 18, down: 30, per: hour}
    initial_mw: 13.7
  - id: G139
    min_mw: 7
    max_mw: 19
    cost: {constant: 57.794, linear: 84.972, quadratic: 0.234787}
    ramp: {up: 18, down: 30, per: hour}
    initial_mw: 7.4
  - id: G140
    min_mw: 26
    max_mw: 40
    cost: {constant: 1258.437, linear: 16.087, quadratic: 1.111878}
    ramp: {up: 72, down: 120, per: hour}
    initial_mw: 28.6
