"""Satisfy many linear constraints: max-LINSAT and max-XORSAT."""
