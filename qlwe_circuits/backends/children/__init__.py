"""Child processes, for work that may crash, hang or outgrow its memory.

A child runs each row of a sweep, every matrix product state, and any other method of Aer that is
predicted to take half a second or more. It ends on Ctrl-C, on a time-out, past the limit `memory`,
or with its parent.
"""
