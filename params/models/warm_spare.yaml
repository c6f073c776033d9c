# Warm standby: the spares age at a fifth of the speed while they wait. The inputs are illustrative.
name: Two duty fans with two warm spares
time_unit: month
components:
  fan: {law: weibull, shape: 2, scale: 60}
  old_fan: {law: weibull, shape: 1.5, scale: 40}
  controller: {law: exponential, mean: 900}
blocks:
  fans: {standby: {fan: 3, old_fan: 1}, needed: 2, dormancy: 0.2, switch: 0.98}  # in this order
  ventilation: {series: [controller, fans]}
system: ventilation
