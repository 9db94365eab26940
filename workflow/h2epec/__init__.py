"""Strategic bidding by hydrogen firms in electricity markets."""
