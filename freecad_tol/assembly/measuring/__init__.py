"""What is read from parts at rest: requirements, play, forces and stability."""
