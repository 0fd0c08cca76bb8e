"""The contract for stations with names."""
