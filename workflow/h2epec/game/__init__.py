"""The game between the firms: rounds, settlement, search and certificate."""
