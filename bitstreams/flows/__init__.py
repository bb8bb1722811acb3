"""Proofs, synthesis, and place and route. `bitstreams/run` starts them."""
