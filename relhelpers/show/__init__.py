"""What a notebook shows: sentences, tables, figures and diagrams.

A plain string is always literal, so users' names and units are safe anywhere. Only the templates
of `text` and `phrase` are Markdown.
"""

import lazy_loader

# Each name is imported when it is first used, so that a terminal summary loads no matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
