"""Hidden failures and the periodic tests that reveal them."""
