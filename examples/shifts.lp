\ Three nurses are to cover two days and three nights, which their terms do not allow.
Minimize
 cost: 3 ann_day + 5 ann_night + 4 bo_day + 4 bo_night + 2 cy_day + 6 cy_night
Subject To
 cover_days: ann_day + bo_day + cy_day >= 2
 cover_nights: ann_night + bo_night + cy_night >= 3
 hours_ann: 8 ann_day + 10 ann_night <= 20
 hours_bo: 8 bo_day + 10 bo_night <= 16
 hours_cy: 8 cy_day + 10 cy_night <= 24
 exams_ann: ann_night <= 1
 no_nights_cy: cy_night = 0
General
 ann_day ann_night bo_day bo_night cy_day cy_night
End
