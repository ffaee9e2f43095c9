"""Pictures of parts, estimates and analyses, and the panels that all pictures share."""
