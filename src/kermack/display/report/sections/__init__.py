"""The sections of a report. Each function yields the blocks of one, and none if it does not apply."""
