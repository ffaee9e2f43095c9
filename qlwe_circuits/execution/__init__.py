"""Running circuits on Aer and on devices, exporting them, and decoding their outcomes."""
