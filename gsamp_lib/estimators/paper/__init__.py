"""The paper's two algorithms.

==============  ===============================================================================
File            In the paper
==============  ===============================================================================
``em_amp``      Algorithm 1, EM-AMP: its M-step (E1)-(E3), equations (14) and (15).
``gs_em_amp``   Algorithm 2, GS-EM-AMP: its M-step (E1) and (P1)-(P3), equations (20)-(23).
``amp``         The recursion that both run: steps (I1)-(I5) and (A1)-(A8), equations (6)-(8).
``posterior``   Their prior and posterior: steps (B1)-(B4), (A9) and (A10), equations (9)-(13).
``grid_paths``  Algorithm 2's fit of paths on a grid: steps (P4)-(P9), equations (25)-(36).
==============  ===============================================================================
"""
