"""Block diagrams, network maps and state diagrams, drawn as SVG."""
