"""Messages generated from the contract."""
