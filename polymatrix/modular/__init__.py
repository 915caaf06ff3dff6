"""The engine's modular arithmetic: choosing primes, and going between integers and their residues."""
