"""The flow diagram: its arrows, the places of its boxes, the routes between them, and the drawing."""
