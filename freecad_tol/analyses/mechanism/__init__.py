"""Kinematic joints: the contacts and supports that stand for them, and their finite motion."""
