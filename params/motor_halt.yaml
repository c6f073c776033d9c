settled_readings: 12  # last readings of each test that are averaged, 1 to 28 (illustrative)
cold_temperature: 25  # the rotor at the first reading, in °C (illustrative)
failure_steps: [11, 7, 9]  # the heat step at which each motor failed
confidence: 0.9  # confidence of the lower bounds (illustrative)
coverage: 0.9  # share of motors that must survive the safe step (illustrative)
