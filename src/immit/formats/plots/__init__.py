"""Plots: what they show (chart), how projects become charts (traces, views), and their drawing in text."""
