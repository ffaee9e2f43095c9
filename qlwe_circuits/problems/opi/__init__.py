"""Find a polynomial whose values lie in many given sets."""
