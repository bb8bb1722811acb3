# The proofs and the UltraScale+ synthesis, whose reports must be current.
bitstreams/run --check proofs u250
