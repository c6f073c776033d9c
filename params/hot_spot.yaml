spots: [95.0, 96.0, 98.2, 96.7, 100.3, 95.3]  # measured temperatures, in °C
ambient: 22  # the air during the measurement, in °C
emissivity: 0.96  # emissivity to which the camera was set
highest_ambient: 55  # the hottest air in service, in °C
load_ratio: 1  # current in service over that in the test (illustrative)
limit: 125  # highest temperature that a part may reach, in °C (illustrative)
activation_energy: 0.7  # how strongly heat speeds ageing, in eV (illustrative)
true_emissivity: 0.9  # the surface's real emissivity (illustrative)
