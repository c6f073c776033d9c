ropes: 10  # ropes, all of which must hold
strands: 22  # strands in each rope
strands_needed: 5  # unbroken strands that a rope needs
shape: 2  # Weibull shape of a strand's life
coefficient: 0.05  # Weibull coefficient: R(t) = exp(-coefficient * t^shape)
load_exponent: 0  # survivors age (strands / unbroken)^load_exponent times as fast
permitted_risk: 0.05  # the highest acceptable chance of having failed
time_unit: year  # the unit of every time and rate
