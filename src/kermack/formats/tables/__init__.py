"""Tables as people keep them: one grid reader, and what labelled tables and observations make of a grid."""
