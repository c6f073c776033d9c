# A markov block: wear that is often caught before it ends in failure. The inputs are illustrative.
name: Gearbox under condition monitoring
time_unit: month
components:
  motor: {law: weibull, shape: 1.5, scale: 300}
blocks:
  gearbox:
    markov:
      start: good
      working: [good, worn]
      rates: [[good, worn, 0.02], [worn, good, 0.5], [worn, broken, 0.1], [good, broken, 0.001]]
  drive: {series: [motor, gearbox]}
system: drive
