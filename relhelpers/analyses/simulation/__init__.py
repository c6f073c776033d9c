"""The simulator of systems that change as they run. Start at `simulator`.

mission     phases, their durations and their orders
itinerary   random histories of states, for a mission and an operation process alike
identity    which units are the same from state to state, and how few parts can stand for them
wear        how a part carries its hazard through the states
plant       the parts, and the gates that join them in each state
runs        one batch of runs, with failures drawn or only weighed
effort      what it will cost, reckoned before it starts
switching   the papers' mixture against true switching
"""
