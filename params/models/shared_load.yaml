# Load sharing: each rope that breaks makes the others wear faster. The inputs are illustrative.
name: Hoist on four ropes, of which two must hold
time_unit: year
components:
  rope: {law: weibull, shape: 3, scale: 12}
  drum: {law: exponential, mean: 400}
blocks:
  ropes: {at_least: 2, of: {rope: 4}, load_sharing: {exponent: 2}}  # speeds 1, 16/9 and 4
  hoist: {series: [drum, ropes]}
system: hoist
