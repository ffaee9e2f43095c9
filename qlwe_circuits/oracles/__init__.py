"""S|LWE> oracles."""
