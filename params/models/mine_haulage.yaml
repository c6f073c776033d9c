# Failed trucks queue for the workshop's one crew.
name: Haulage in an open-pit mine
description: An illustrative fleet. Nine of twelve trucks keep a crusher fed, and one crew mends them all.
time_unit: hour
components:
  truck: {law: exponential, mean: 400, repair: {law: exponential, mean: 12}}
  crusher:
    law: weibull
    shape: 1.6
    scale: 5000
    repair: {law: lognormal, mu: 2.5, sigma: 0.5}
blocks:
  fleet: {at_least: 9, of: {truck: 12}, crews: 1}
  haulage: {series: [fleet, crusher]}
system: haulage
