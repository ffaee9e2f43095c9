"""The syntheses of addition over Z_q, among which `blocks.linear` chooses."""
