"""The markets, each written once as a primal linear program."""
