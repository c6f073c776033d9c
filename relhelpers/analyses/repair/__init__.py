"""Systems that are repaired: as a whole, or unit by unit."""
