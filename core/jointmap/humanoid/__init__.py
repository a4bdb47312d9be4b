"""Finds the humanoid in someone else's skeleton and fits the human rig to it.

This is the one part of the core that knows the human's bones by name: they are the roles that it looks for.
"""
