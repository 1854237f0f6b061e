"""How each floor is doing, for Prometheus and the board."""
