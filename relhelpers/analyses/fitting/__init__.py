"""Laws fitted to observed lives, and how sure they are."""
