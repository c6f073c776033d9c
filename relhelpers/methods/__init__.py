"""Numerical methods: arrays in, arrays out. They know no `Lifetime`."""
