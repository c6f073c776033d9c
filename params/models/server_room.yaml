# A fault tree: each gate says when its event occurs. The bus feeds a chiller and the controller,
# and is one event. The two chillers may fail together. The inputs are illustrative.
name: Overheating of a server room
time_unit: hour
components:
  bus: {law: exponential, rate: 4e-6}
  chiller_a: {law: weibull, shape: 1.6, scale: 50000}
  chiller_b: {law: weibull, shape: 1.6, scale: 50000}
  controller: {law: exponential, rate: 3e-6}
  manual_start: {law: constant, reliability: 0.9}
  fan_1: {law: exponential, rate: 1e-5}
  fan_2: {law: exponential, rate: 1e-5}
  fan_3: {law: exponential, rate: 1e-5}
blocks:
  cooling:
    fault_tree:
      top: overheating
      gates:
        overheating: {or: [no_cold_water, no_air_flow, no_control]}
        no_cold_water: {and: [train_a, chiller_b]}
        train_a: {or: [chiller_a, bus]}
        no_air_flow: {at_least: 2, of: [fan_1, fan_2, fan_3]}
        no_control: {and: [no_automatic, manual_start]}
        no_automatic: {or: [controller, bus]}
common_causes:
  chillers: {members: [chiller_a, chiller_b], beta: 0.05}
system: cooling
