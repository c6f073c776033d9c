units: [grid, switchgear, pump, cooler, compressor, battery, valves, control, process, lamps]  # names of the units, up to 500 (illustrative)
links: [[1, 2], [2, 3], [3, 4], [4, 5], [5, 7], [7, 3], [2, 8], [8, 2], [7, 9], [8, 9], [6, 10]]  # pairs of units, counted from 1: the second fails if the first does
unit_reliability: 0.99  # chance that a unit itself is sound
