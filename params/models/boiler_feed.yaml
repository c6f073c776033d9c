# Spares that are repaired. A mended pump waits as a spare: there is no switching back.
name: Boiler feed pumps
description: An illustrative plant. Two electric pumps run, and a steam-driven one stands by, kept warm.
time_unit: hour
components:
  electric_pump: {law: exponential, mean: 4000, repair: {law: exponential, mean: 48}}
  steam_pump: {law: exponential, mean: 1500, repair: {law: exponential, mean: 72}}
  feed_valve: {law: exponential, mean: 90000, repair: {law: exponential, mean: 6}}
blocks:
  pumps: {standby: {electric_pump: 2, steam_pump: 1}, needed: 2, dormancy: 0.1, crews: 1}
  feed: {series: [pumps, feed_valve]}
system: feed
