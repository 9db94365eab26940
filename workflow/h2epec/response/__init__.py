"""One firm's best response to its rivals' offers."""
