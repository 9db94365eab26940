"""Cases, offers and their files."""
