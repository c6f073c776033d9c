# A safety function whose failures stay hidden until a proof test. The inputs are illustrative.
name: High-pressure trip
description: >-
  Two of three transmitters must see the pressure, the logic solver must act, and one of two valves
  must close. Of the transmitters' failures 5% have a common cause, and of the valves' 10%.
time_unit: hour
components:
  transmitter: {law: exponential, rate: 9.5e-7, repair: &shift {law: exponential, mean: 8}, proof_test: &yearly {interval: 8760}}
  all_transmitters: {law: exponential, rate: 5.0e-8, repair: *shift, proof_test: *yearly, shared: true}
  logic_solver: {law: exponential, rate: 2.0e-6, repair: *shift, description: Diagnostics show its failures at once.}
  valve: {law: exponential, rate: 1.8e-6, repair: &day {law: exponential, mean: 24}, proof_test: *yearly}
  both_valves: {law: exponential, rate: 2.0e-7, repair: *day, proof_test: *yearly, shared: true}
blocks:
  sensing: {series: [transmitter, all_transmitters]}
  sensors: {at_least: 2, of: {sensing: 3}}
  closing: {series: [valve, both_valves]}
  valves: {parallel: {closing: 2}}
  trip: {series: [sensors, logic_solver, valves]}
system: trip
