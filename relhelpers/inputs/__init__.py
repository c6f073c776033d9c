"""Text, YAML and tables in; checked values with their places out."""
