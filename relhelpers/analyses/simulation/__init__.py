"""Seeded simulation: `simulator` without repair, and `repair_simulator` with it.

mission           phases, their durations and their orders
state_histories   random histories of states, for a mission and an operation process alike
skipped_cycles    many uneventful stays, drawn at once
unit_matching     which units are the same from state to state, and how few parts can stand for them
ageing            how a part carries its hazard through the states
simulated_system  the parts, and the gates that join them in each state
duties            which members of a standby block run
runs              a batch of runs, stepped together with their failures drawn
failed_sets       a batch of histories, each with its risk calculated
repair_plan       a system with repair, checked, and how far its runs get in a step
repair_long_run   its long run
repair_runs       a batch of runs with repair: of each component, or of the whole system
delayed_repairs   the same, where repairs wait for a proof test or for a crew
markov_parts      the moves of Markov blocks in those runs
rough_lives       stand-ins, for that reckoning, where a block has no exact life
cost              how long a simulation will take, reckoned before it starts
switching         the papers' mixture against true switching
results           what `analyses.simulated` finds for a whole model
"""
