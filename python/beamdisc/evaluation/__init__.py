"""Seeded Monte Carlo through the product's own decoders, behind `beamdisc evaluate`."""
